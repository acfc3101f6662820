// The names that a query may use.
import { suggest } from '../../../shared/config/nearest.ts';
import { ConfigError } from '../../../shared/errors.ts';
import { isRecordKey, KEY_ORDER, RECORD_KEYS } from '../../parse/record/keys.ts';
import type { Area } from '../../store/segment.ts';
import type { Lines, Value } from './record-reader.ts';
import { causeOf } from './reject-cause.ts';

export const CAUSE = 'cause';
const ORIGIN = ['time', 'site', 'source', 'agent', 'file'];

/** Records have `fields.NAME` too, and rejects a `cause`, which is not stored. */
export const FIELDS: Record<Area, string[]> = {
  sites: [...ORIGIN, ...KEY_ORDER, 'geo.country', 'geo.region', 'geo.city'],
  rejects: [...ORIGIN, 'reason', 'raw'],
};

/** The field's full name: `country` stands for `geo.country`. */
export function checkField(name: string, area: Area): string {
  const known = area === 'rejects' ? [...FIELDS.rejects, CAUSE] : FIELDS.sites;
  if (known.includes(name) || (area === 'sites' && /^fields\../s.test(name))) return name;
  if (known.includes(`geo.${name}`)) return `geo.${name}`;
  const all = `${known.join(', ')}${area === 'sites' ? ' and fields.NAME' : ''}`;
  throw new ConfigError(
    `there is no field ${JSON.stringify(name)}${suggest(name, known) || '.'} The fields are ${all}`,
  );
}

/** Gives a function that reads the field of the chunk's current line. */
export function readerOf(lines: Lines, field: string): () => Value {
  const cell = lines.cell(field === CAUSE ? 'reason' : field);
  return field === CAUSE ? () => causeOf(lines.value(cell)) : () => lines.value(cell);
}

export function holdsNumbers(field: string): boolean {
  return isRecordKey(field) && /^(number|duration)/.test(RECORD_KEYS[field]);
}

export function mayHoldAddresses(field: string): boolean {
  return ['ip', 'host', 'forwarded_for', 'upstream_addr'].includes(field) || field.startsWith('fields.');
}
