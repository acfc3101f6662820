// The fields that a query may name, and how each is read from a record.
import { suggest } from '../../../shared/config/nearest.ts';
import { ConfigError } from '../../../shared/errors.ts';
import { isRecordKey, KEY_ORDER, RECORD_KEYS } from '../../parse/record/keys.ts';
import type { Value } from '../../store/record-json.ts';
import type { Area } from '../../store/segment.ts';
import { causeOf } from './reject-cause.ts';

const CAUSE = 'cause';
const ORIGIN = ['time', 'site', 'source', 'agent', 'file'];

/** The stored fields. A query may also name `fields.NAME` of a record, and `cause` of a reject, which is derived. */
export const FIELDS: Record<Area, string[]> = {
  sites: [...ORIGIN, ...KEY_ORDER, 'geo.country', 'geo.region', 'geo.city'],
  rejects: [...ORIGIN, 'reason', 'raw'],
};

/** Returns the field's full name, such as `geo.country` for `country`. Throws a ConfigError for an unknown name. */
export function checkField(name: string, area: Area): string {
  const known = area === 'rejects' ? [...FIELDS.rejects, CAUSE] : FIELDS.sites;
  if (known.includes(name) || (area === 'sites' && /^fields\../s.test(name))) return name;
  if (known.includes(`geo.${name}`)) return `geo.${name}`;
  const all = `${known.join(', ')}${area === 'sites' ? ' and fields.NAME' : ''}`;
  throw new ConfigError(
    `there is no field ${JSON.stringify(name)}${suggest(name, known) || '.'} The fields are ${all}`,
  );
}

export type Derive = (stored: Value) => Value;

/** The stored field that a field is read from, and how its value is worked out if it is derived. */
export function sourceOf(field: string): { stored: string; derive?: Derive } {
  return field === CAUSE ? { stored: 'reason', derive: causeOf } : { stored: field };
}

export function holdsNumbers(field: string): boolean {
  return isRecordKey(field) && /^(number|duration)/.test(RECORD_KEYS[field]);
}

export function mayHoldAddresses(field: string): boolean {
  return ['ip', 'host', 'forwarded_for', 'upstream_addr'].includes(field) || field.startsWith('fields.');
}
