// Reads what is typed into the search box: text, conditions, or text and then conditions.
import { KEY_ORDER } from '../../parse/record/keys.ts';

const NAMES = [...KEY_ORDER, 'time|site|source|agent|file|(?:geo\\.)?(?:country|region|city)|fields\\.[\\w.-]+'];
const OPERATOR = '\\s*!?[=~<>]';
const KNOWN = `(?:${NAMES.join('|')})${OPERATOR}`;
/** A misspelt field gets the collector's suggestion, instead of a search for text that finds nothing. */
const ANY = `[a-z_]+(?:\\.[\\w.-]+)?${OPERATOR}`;

export const namesField = (condition: string): boolean => new RegExp(`^${KNOWN}`).test(condition);

/** A value may hold spaces, so a condition goes on until the next one. Quotes make all of it text. */
export function filtersOf(typed: string): { where: string[]; grep: string } {
  const quoted = /^"(.+)"$/.exec(typed)?.[1];
  if (quoted) return { where: [], grep: quoted };
  if (new RegExp(`^${ANY}`).test(typed)) return { where: typed.split(new RegExp(`\\s+(?=${ANY})`)), grep: '' };
  const [text = '', ...where] = typed.split(new RegExp(`\\s+(?=${KNOWN})`));
  return { where, grep: text.replace(/^"(.+)"$/, '$1') };
}
