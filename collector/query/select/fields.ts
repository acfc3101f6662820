// How each field that a query may name is read from a record.
import { suggest } from '../../../shared/config/nearest.ts';
import { ConfigError } from '../../../shared/errors.ts';
import type { Columns } from '../../index/columns/column.ts';
import { isRecordKey, RECORD_KEYS } from '../../parse/record/keys.ts';
import type { Value } from '../../store/record-json.ts';
import type { Area } from '../../store/segment.ts';
import { botOf } from './derived/bot.ts';
import { exceptionOf } from './derived/exception.ts';
import { causeOf } from './derived/reject-cause.ts';
import { pathOf, piecesInUrl, routeOf } from './derived/route.ts';
import { severityOf } from './derived/severity.ts';
import { type DerivedField, fieldNames, hasField } from './field-names.ts';

/** Returns the field's full name, such as `geo.country` for `country`. Throws a ConfigError for an unknown name. */
export function checkField(name: string, area: Area): string {
  const known = fieldNames(area);
  if (hasField(name, area)) return known.includes(`geo.${name}`) ? `geo.${name}` : name;
  const all = `${known.join(', ').replace('file,', 'file, labels.NAME,')}${area === 'sites' ? ' and fields.NAME' : ''}`;
  throw new ConfigError(
    `there is no field ${JSON.stringify(name)}${suggest(name, known) || '.'} The fields are ${all}`,
  );
}

export type Derive = (stored: Value) => Value;

export interface Source {
  /** The stored field that a field is read from. */
  stored: string;
  /** How the value is worked out, if the field is derived. */
  derive?: Derive;
  /** Given a text from the derived value, returns texts that the stored value contains. */
  piecesOf?: (text: string) => string[];
}

const whole = (text: string): string[] => [text];

export const DERIVED: Record<DerivedField, Source & { derive: Derive }> = {
  path: { stored: 'url', derive: pathOf, piecesOf: whole },
  route: { stored: 'url', derive: routeOf, piecesOf: piecesInUrl },
  bot: { stored: 'ua', derive: botOf, piecesOf: whole },
  exception: { stored: 'message', derive: exceptionOf, piecesOf: whole },
  severity: { stored: 'level', derive: severityOf },
  cause: { stored: 'reason', derive: causeOf },
};

/** If `columns` have a derived field ready, it is read from them as if it were stored. */
export function sourceOf(field: string, columns?: Columns): Source {
  const isDerived = Object.hasOwn(DERIVED, field) && !columns?.hasDerived?.(field);
  return isDerived ? DERIVED[field as DerivedField] : { stored: field };
}

export function holdsNumbers(field: string): boolean {
  return isRecordKey(field) && /^(number|duration)/.test(RECORD_KEYS[field]);
}

export function mayHoldAddresses(field: string): boolean {
  return ['ip', 'host', 'forwarded_for', 'upstream_addr'].includes(field) || field.startsWith('fields.');
}
