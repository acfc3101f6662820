// The names of the fields that a query may use. The page imports this too, so it needs nothing from Node.
import { KEY_ORDER } from '../../parse/record/keys.ts';
import type { Area } from '../../store/segment.ts';

const ORIGIN = ['time', 'site', 'source', 'agent', 'file'];

/** A record may also have `fields.NAME` and `labels.NAME`, and a reject `labels.NAME`. */
export const STORED_FIELDS: Record<Area, string[]> = {
  sites: [...ORIGIN, ...KEY_ORDER, 'geo.country', 'geo.region', 'geo.city'],
  rejects: [...ORIGIN, 'reason', 'raw'],
};

/** These are worked out from a stored field when a query names them. */
const DERIVED_FIELDS = { sites: ['path', 'route', 'bot', 'exception', 'severity'], rejects: ['cause'] } as const;

export type DerivedField = (typeof DERIVED_FIELDS)[Area][number];

export const fieldNames = (area: Area): string[] => [...STORED_FIELDS[area], ...DERIVED_FIELDS[area]];

/** `country` stands for `geo.country`, and so on. */
export function hasField(name: string, area: Area): boolean {
  const known = fieldNames(area);
  const nested = area === 'sites' ? /^(fields|labels)\../s : /^labels\../s;
  return known.includes(name) || known.includes(`geo.${name}`) || nested.test(name);
}
