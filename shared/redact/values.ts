// What is overwritten after a listed name: the value of `name=value`, or of a JSON member.
import { BACKSLASHES, holdsAt, matchAt, PERCENT, spellingsOf } from './escapes.ts';
import { DELIMITER, isDelimiterAt, isInQuotes, type Place, quotedEnd, unquotedEnd } from './value-end.ts';

/** Text to write over as many characters. */
export interface Overwrite {
  at: number;
  text: string;
  /** In a last, empty one: the offset of a name whose JSON value goes on in the lines after the text. */
  openName?: number;
}

const COLOURS = String.raw`(?:${spellingsOf('\x1b')}\[[\d;]{0,16}m){0,2}`;
/** As in `user[password]`, `token[]` and `password[first]`. */
const BRACKETS = String.raw`${spellingsOf(']')}?(?:${spellingsOf('[')}\w{0,32}${spellingsOf(']')}){0,3}`;
const PLAIN_QUOTE = String.raw`(?:\\{7}|\\{3}|\\)?["']|${BACKSLASHES}(?:x|u00)2[27]`;
/** As CSV writes a quote. */
const DOUBLED_QUOTE = String.raw`""|\\"\\"`;
const ANY_QUOTE = `${DOUBLED_QUOTE}|${PLAIN_QUOTE}|${PERCENT}2[27]`;
const SPACES = String.raw`(?:[ \t+]|%20|${BACKSLASHES}[nrt]){0,64}`;
/** Indented JSON goes on in a line that begins with a space or a closing bracket. */
const NEXT_LINE = String.raw`\r?\n(?=[ \t\]}]|$)`;

const EQUALS = new RegExp(
  `${BRACKETS}${COLOURS}( +${spellingsOf('=')}${spellingsOf('>')}? +|${spellingsOf('=')})${COLOURS}`,
  'iy',
);
const COLON = new RegExp(
  `(${ANY_QUOTE})${SPACES}(?:${spellingsOf(':')}|=${spellingsOf('>')}?)${SPACES}(?:${NEXT_LINE}${SPACES})?`,
  'iy',
);
/** As JavaScript and Ruby print an object: `token: 'a'`, `:token=>"a"`. */
const BEFORE_QUOTED = new RegExp(`(?:: ?|=${spellingsOf('>')})(?=${PLAIN_QUOTE})`, 'iy');
const AFTER_QUOTE = new RegExp(String.raw`(?<=(?:${ANY_QUOTE})(?:[\w.-]{0,128}\.)?)`, 'iy');
const IN_QUERY = new RegExp(
  `(?<=(?:${[...'?&#'].map(spellingsOf).join('|')})(?:[\\w.[\\]%]{0,64}(?:[.[]|%5b))?)`,
  'iy',
);
const OPENS_VALUE = new RegExp(`(?:${DOUBLED_QUOTE})(?!${DELIMITER.source})|${PLAIN_QUOTE}`, 'iy');
const LITERAL = /(?:null|true|false)\b/y;
const NUMBER = /-?\d[\d.]*(?:e[+-]?\d+)?(?=[\s,\]}\\"]|$)/iy;
/** Another kind of quote closes the text that the JSON stands in. */
const OUTER_END = new RegExp(String.raw`\\{0,16}"|(?!${NEXT_LINE})[\r\n]|$`, 'y');
/** A format may write a variable with no quotes. A word in a sentence is followed by no comma or brace. */
const BARE_VALUE = /[^,}\]\s"\\]+(?=[,}]|$)/y;
const LIST = /\[[^[\]"\\\r\n]{0,1024}\]/y;

const isLetterOrDigit = (code: number): boolean => (code - 0x30) >>> 0 < 10 || ((code | 0x20) - 0x61) >>> 0 < 26;

const stars = (start: number, end: number): Overwrite => ({ at: start, text: '*'.repeat(end - start) });

/** Stars are no JSON number, so they get quotes. A number that is too short for that becomes 0. */
function overNumber(at: number, length: number, quote: string): Overwrite {
  if (!/^\\*"$/.test(quote)) return stars(at, at + length);
  const room = length - 2 * quote.length;
  return { at, text: room > 0 ? quote + '*'.repeat(room) + quote : '0'.padEnd(length) };
}

/** Overwrites each text and number in a list or an object, and leaves its keys. Returns its end. */
function addNested(text: string, start: number, quote: string, found: Overwrite[]): number {
  let [at, depth] = [start, 0];
  do {
    const character = text.charAt(at);
    const number = /\w/.test(text.charAt(at - 1)) ? undefined : matchAt(NUMBER, text, at)?.[0];
    if (number) {
      found.push(overNumber(at, number.length, quote));
      at += number.length;
    } else if (text.startsWith(quote, at)) {
      const end = quotedEnd(text, at + quote.length, quote);
      if (!holdsAt(COLON, text, end)) found.push(stars(at + quote.length, end));
      if (!text.startsWith(quote, end)) return end;
      at = end + quote.length;
    } else if (holdsAt(OUTER_END, text, at)) break;
    else {
      depth += Number('[{'.includes(character)) - Number(']}'.includes(character));
      at++;
    }
  } while (depth > 0);
  return at;
}

function addMember(text: string, start: number, quote: string, place: Place, found: Overwrite[]): number {
  if (text.startsWith(quote, start)) return addQuoted(text, start, quote, found);
  if (holdsAt(OPENS_VALUE, text, start)) return addAfterEquals(text, start, place, found);
  if (text[start] === '[' || text[start] === '{') return addNested(text, start, quote, found);
  if (holdsAt(LITERAL, text, start)) return start;
  const number = matchAt(NUMBER, text, start)?.[0];
  if (number) found.push(overNumber(start, number.length, quote));
  else if (quote.startsWith('%')) return addUnquoted(text, start, { ...place, isQuery: true }, found);
  else found.push(stars(start, start + (matchAt(BARE_VALUE, text, start)?.[0].length ?? 0)));
  return start + (found.at(-1)?.text.length ?? 0);
}

function addQuoted(text: string, start: number, quote: string, found: Overwrite[]): number {
  const end = quotedEnd(text, start + quote.length, quote);
  found.push(stars(start + quote.length, end));
  return end;
}

/** A lone dash is how servers write that there is no value. */
function addUnquoted(text: string, start: number, place: Place, found: Overwrite[]): number {
  const end = unquotedEnd(text, start, place);
  if (end !== start + 1 || text[start] !== '-') found.push(stars(start, end));
  return end;
}

function addAfterEquals(text: string, start: number, place: Place, found: Overwrite[]): number {
  if (place.isQuery) return addUnquoted(text, start, place, found);
  const quote = matchAt(OPENS_VALUE, text, start)?.[0];
  if (!quote) {
    const list = matchAt(LIST, text, start)?.[0];
    if (!list) return addUnquoted(text, start, place, found);
    found.push(stars(start + 1, start + list.length - 1));
    return start + list.length;
  }
  const inside = start + quote.length;
  // In `"a token=" 200` the value is empty, and the quote closes the field that it stands in.
  if (quote.endsWith('"') && isDelimiterAt(text, inside) && isInQuotes(text, start, quote.length - 1)) return start;
  // A stray quote must not take the rest of its line, which holds other fields. A text that is cut off has none.
  const end = quotedEnd(text, inside, quote);
  const isClosed = end === text.length || (text.startsWith(quote, end) && isDelimiterAt(text, end + quote.length));
  return isClosed ? addQuoted(text, start, quote, found) : addUnquoted(text, inside, place, found);
}

/** Adds what hides the value of the name from `start` to `end`, if it has one. Returns where the search goes on. */
export function addValue(text: string, start: number, end: number, found: Overwrite[]): number {
  // The commonest case needs none of the patterns below.
  const startsParameter = text[start - 1] === '?' || text[start - 1] === '&';
  if (startsParameter && text[end] === '=' && isLetterOrDigit(text.charCodeAt(end + 1))) {
    return addUnquoted(text, end + 1, { name: start, isQuery: true, encodings: 0 }, found);
  }
  const equals = matchAt(BEFORE_QUOTED, text, end) ?? matchAt(EQUALS, text, end);
  if (equals) {
    const sign = equals[1] ?? '';
    const encodings = sign.startsWith('%') ? (sign.length - 1) / 2 : 0;
    const place = { name: start, isQuery: encodings > 0 || holdsAt(IN_QUERY, text, start), encodings };
    return addAfterEquals(text, end + equals[0].length, place, found);
  }
  const colon = matchAt(COLON, text, end);
  if (!colon || !holdsAt(AFTER_QUOTE, text, start)) return end;
  const next = addMember(
    text,
    end + colon[0].length,
    colon[1] ?? '',
    { name: start, isQuery: false, encodings: 0 },
    found,
  );
  if (next === text.length && text.endsWith('\n')) found.push({ at: next, text: '', openName: start });
  return next;
}
