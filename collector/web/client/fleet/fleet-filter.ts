// Applies the filter bar to the rows of the fleet.
import type { Filter } from '../filter/filter.ts';
import { siteName, type Website } from '../view-props.ts';

/** The fields that the row's records have. */
type Origin = { site: string; source: string; agent?: string };

function holds(condition: string, origin: Origin, websites: Website[]): boolean {
  const [, field = '', not, value] = /^(\w+)(!?)=(.*)$/s.exec(condition) ?? [];
  const isEqual =
    origin[field as keyof Origin] === value || (field === 'site' && siteName(websites, origin.site) === value);
  return isEqual !== Boolean(not);
}

export function isSelected(origin: Origin, { site, where, grep }: Filter, websites: Website[]): boolean {
  const names = [origin.agent ?? '', origin.source, origin.site, siteName(websites, origin.site)];
  return (
    (!site || site === origin.site) &&
    where.every((condition) => holds(condition, origin, websites)) &&
    names.some((name) => name.toLowerCase().includes(grep.toLowerCase()))
  );
}
