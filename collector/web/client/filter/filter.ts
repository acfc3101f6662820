// The part of the filter bar that a view applies.
import { hasField } from '../../../query/select/field-names.ts';
import { type Address, ALL_TIME } from '../address.ts';

/** These are the parameters that the collector's routes take. */
export type Filter = { site: string; since?: string; until: string; where: string[]; grep: string };

const fieldOf = (condition: string): string => /^[^=!<>~]*/.exec(condition)?.[0].trim() ?? '';

export const namesField = (condition: string): boolean =>
  hasField(fieldOf(condition), 'sites') || hasField(fieldOf(condition), 'rejects');

/** A condition on a field that nothing has goes to the collector, whose error suggests the right name. */
function appliesTo(view: string, condition: string): boolean {
  if (view === 'fleet') return /^(?:site|source|agent)!?=[^=~]/.test(condition);
  return hasField(fieldOf(condition), view === 'rejects' ? 'rejects' : 'sites') || !namesField(condition);
}

export function filterOf({ view, site, since, until, where, grep, around }: Address): Filter {
  return {
    site,
    // The lines around a record may be outside the range.
    since: around || since === ALL_TIME ? undefined : since,
    until: around ? '' : until,
    where: where.filter((condition) => appliesTo(view, condition)),
    grep,
  };
}

export const hasSearch = ({ where, grep }: Filter): boolean => where.length > 0 || grep !== '';

export function withConditions(filter: Filter, conditions: string[]): Filter {
  return { ...filter, where: [...new Set([...filter.where, ...conditions])] };
}
