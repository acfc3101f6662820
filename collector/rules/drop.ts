// `drop`: which records are left out. The conditions are the query's, and so is the code that tests them.
import { createHash } from 'node:crypto';
import { isIP } from 'node:net';
import { ConfigError } from '../../shared/errors.ts';
import type { WrittenDrop } from '../config/rules.ts';
import { ORIGIN_KEYS } from '../parse/record/keys.ts';
import type { Origin } from '../parse/types.ts';
import { type Condition, parseCondition, storedTest } from '../query/select/condition.ts';
import { hasField } from '../query/select/field-names.ts';
import { networkTest } from '../query/select/network.ts';
import type { Value } from '../store/record-json.ts';
import type { Members } from './window/members.ts';

export interface DropRule {
  /** Counts are kept under this, since the text may name an address that must not be stored. */
  id: string;
  text: string;
  needsGeo: boolean;
  holds(record: Members): boolean;
}

const AFTER_SEPARATOR = /[\s,&]([a-z_.]+)\s*!?[=~<>]/;
const AFTER_CONJUNCTION = /\s(?:and|or|AND|OR|&&|\|\|)\s+([a-z_.]+)\s*!?[=~<>]/;

/** A query that misses shows it at once. A rule that never holds, or always, would go unnoticed. */
function faultOf({ field, symbol, operand }: Condition): string | undefined {
  if (field === 'time' && symbol !== '~' && !/^\d{4}-/.test(operand))
    return 'a time must have its date here, since an age or a time of day would be counted from the last reload';
  const isEquality = symbol === '=' || symbol === '!=';
  const joined = isEquality && !operand.includes('?') ? AFTER_SEPARATOR : AFTER_CONJUNCTION;
  if (hasField(joined.exec(operand)?.[1] ?? '', 'sites'))
    return 'it looks like two conditions: give a list of them, such as ["url=/healthz", "status=2xx"]';
  if (operand === '') return isEquality ? undefined : 'it has no value, and an empty pattern matches every text';
  if (/^(["']).*\1$/.test(operand)) return 'the quotes would be part of the value: leave them out';
  if (!isEquality) return undefined;
  if (/^\*.|^[^?]*[^?*]\*$/.test(operand) && !/^(ip|forwarded_for)$/.test(field))
    return '= takes no wildcard: use a pattern, such as path~^/static/';
  if (field === 'method' && !/^[A-Z_-]+$/.test(operand))
    return 'give one method in capitals, or a pattern such as method~^(GET|HEAD)$';
  if (/^(url|path|route)$/.test(field) && !/^[/*]|:/.test(operand)) return `a ${field} begins with /`;
  const isMeantAsAddress = /^(ip|forwarded_for)$/.test(field) && /^[\d.*]*\d[./]|:/.test(operand);
  if (isMeantAsAddress && !isIP(operand) && !networkTest(operand))
    return 'the value is no address and no network: write one such as 10.0.0.7 or 10.0.0.0/8';
  return undefined;
}

/** For a stored field such as `status` or `geo.country`. */
function readerOf(field: string): (record: Members) => unknown {
  const [key = '', inner] = field.split(/\.(.*)/s);
  if (inner !== undefined) {
    const readObject = readerOf(key);
    return (record) => Object.getOwnPropertyDescriptor(readObject(record) ?? {}, inner)?.value;
  }
  if (key === 'time') return (record) => record.time;
  return ORIGIN_KEYS.includes(key) ? ({ origin }) => origin[key as keyof Origin] : (record) => record.get(key);
}

function testOf(text: string): Pick<DropRule, 'holds' | 'needsGeo'> {
  try {
    const condition = parseCondition(text, 'sites');
    const fault = faultOf(condition);
    if (fault) throw new ConfigError(fault);
    const [field, holds] = storedTest(condition);
    const read = readerOf(field);
    return { holds: (record) => holds(read(record) as Value), needsGeo: condition.field.startsWith('geo.') };
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`drop ${JSON.stringify(text)}: ${error.message}`) : error;
  }
}

/** Throws a ConfigError for a rule that can't be understood. */
export function dropRuleOf(written: WrittenDrop): DropRule {
  const conditions = [written].flat();
  const tests = conditions.map(testOf);
  return {
    id: createHash('sha256').update(JSON.stringify(conditions)).digest('base64url').slice(0, 6),
    text: conditions.join(' and '),
    needsGeo: tests.some(({ needsGeo }) => needsGeo),
    holds: tests.map(({ holds }) => holds).reduce((first, second) => (record) => first(record) && second(record)),
  };
}
