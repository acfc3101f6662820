// Reads what is typed into the search box: text, conditions, or text and then conditions.
import { fieldNames } from '../../../query/select/field-names.ts';

const NAMES = [...fieldNames('sites'), ...fieldNames('rejects')]
  .map((name) => name.replace('geo.', '(?:geo\\.)?'))
  .concat('(?:fields|labels)\\.[\\w.-]+');
const OPERATOR = '\\s*!?[=~<>]';
const KNOWN = `(?:${NAMES.join('|')})${OPERATOR}`;
/** A misspelt field gets the collector's suggestion, instead of a search for text that finds nothing. */
const ANY = `[a-z_]+(?:\\.[\\w.-]+)?${OPERATOR}`;

const unquoted = (text: string): string => text.replace(/^"(.+)"$/, '$1');
/** People quote a value as they would in a shell. */
const withBareValue = (condition: string): string => condition.replace(/^([^"]*?[=~<>])\s*"(.+)"$/, '$1$2');

/** A value may hold spaces, so a condition goes on until the next one. Quotes make all of it text. */
export function filtersOf(typed: string): { where: string[]; grep: string } {
  if (/^"[^"]+"$/.test(typed)) return { where: [], grep: unquoted(typed) };
  const hasText = !new RegExp(`^${ANY}`).test(typed);
  const parts = typed.split(new RegExp(`\\s+(?=${hasText ? KNOWN : ANY})`));
  return { grep: hasText ? unquoted(parts.shift() ?? '') : '', where: parts.map(withBareValue) };
}
