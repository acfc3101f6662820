// Where a value ends, in a line whose format is not known. In doubt the value goes on, so that nothing of it is left.
// It never takes a character that holds the line together, such as the quote that closes its field.
import { BACKSLASHES, escapesOfLetter, escapesOfQuote, holdsAt, matchAt, nextMatch } from './escapes.ts';

/** What a value stands in. */
export interface Place {
  /** The offset of its name. */
  name: number;
  isQuery: boolean;
  /** How often its `=` is percent-encoded. */
  encodings: number;
}

export const DOCKER_START = '{"log":"';
/** How far before a name its line is looked at for a separator. */
const LOOK_BACK = 512;

/** What follows a quote or a bracket that closes something. */
export const DELIMITER = /[ \t\r\n,;:|.\-/\\"'()[\]{}<>]|$/y;
const BLANK = /[ \t\r\n]|$/y;
const NEXT_PAIR = /\+?[\w.[\]-]{1,64}=(?!=)|amp;/y;
const ENDS_WORD = /[)\]}>'.,;:]{0,8}(?:[ \t\r\n"]|\\+["n]|$)/y;
const QUOTE_AHEAD = /[^"\n]{0,512}"/y;
const ONE_MORE_BAR = /[^\s"|]{0,256}\|/y;
const OPENERS: Record<string, string> = { ')': '(', ']': '[', '}': '{', '>': '<' };
/** These two follow a `#`. */
const SYSLOG_ESCAPE = /0[0-3][0-7]/y;
const HAPROXY_ESCAPE = /2[23]|7[B-D]/y;
const HEX_ESCAPE = /x([\da-f]{2})|u00([\da-f]{2})/iy;
const PERCENT_ESCAPE = /%((?:25){0,3})(2[0236]|0[9ad])/iy;
const MAY_END = /[ \t\r\n\x1b&#,;|?"'%()[\]{}<>]|\\[^\\]/g;
const QUOTE_OR_LINE_END = /["\r\n]|\\[nr]/g;
/** A separator has no space after it. A comma before three digits and a space is part of a time. */
const SEPARATORS: Record<string, RegExp> = { ';': /;(?![ +])/, ',': /,(?![ +]|\d{3}[ \]])/ };

export const isDelimiterAt = (text: string, at: number): boolean => holdsAt(DELIMITER, text, at);

/** The offset of the last double quote before `at` on its line that has at most so many escapes, or -1. */
function quoteBefore(text: string, at: number, escapes: number): number {
  for (let before = at - 1; before >= 0 && text[before] !== '\n'; before--) {
    if (text[before] === '"' && escapesOfQuote(text, before) <= escapes) return before;
  }
  return -1;
}

function isOpening(text: string, quote: number): boolean {
  return ' \t\n:=,;|[({'.includes(text[quote - escapesOfQuote(text, quote) - 1] ?? '\n');
}

/** Whether the offset lies in a text that a quote with so many escapes has opened. */
export function isInQuotes(text: string, at: number, escapes: number): boolean {
  const quote = quoteBefore(text, at, escapes);
  return quote >= 0 && escapesOfQuote(text, quote) === escapes && isOpening(text, quote);
}

/** The line before this offset, as far as it is looked at. */
function lineBefore(text: string, at: number): string {
  const before = text.slice(Math.max(0, at - LOOK_BACK), at);
  return before.slice(before.lastIndexOf('\n') + 1);
}

/** Whether the line has a double quote not far before the name, or after this offset. */
function isNearQuote(text: string, name: number, at: number): boolean {
  return lineBefore(text, name).includes('"') || holdsAt(QUOTE_AHEAD, text, at);
}

/** Whether the line uses the character before `next` between its fields, as in `time|address|url|status`. */
function isSeparator(character: string, text: string, next: number, { name, isQuery }: Place): boolean {
  const line = lineBefore(text, name);
  const before = line.startsWith(DOCKER_START) ? line.slice(DOCKER_START.length) : line;
  const quote = before.lastIndexOf('"');
  if (quote >= 0 && isOpening(before, quote)) return false;
  const [fields = ''] = before
    .slice(quote + 1)
    .replace(/\[[^[\]]*\]/g, '')
    .split('?', 1);
  if (character !== '|') return SEPARATORS[character]?.test(fields) ?? false;
  // HAProxy writes headers as `{a|b}`.
  return /\|(?! )|\{[^}]*$/.test(fields) || (isQuery && holdsAt(ONE_MORE_BAR, text, next));
}

/** Whether a bracket or a lesser quote, which a secret may hold too, closes something that began before the name. */
function closes(character: string, text: string, next: number, { name }: Place): boolean {
  if (holdsAt(ENDS_WORD, text, next)) return true;
  const before = lineBefore(text, name);
  const count = (wanted: string): number => before.split(wanted).length - 1;
  const opener = OPENERS[character];
  const isOpen = opener ? count(opener) > count(character) : count(character) % 2 === 1;
  return isOpen && isDelimiterAt(text, next);
}

/** `next` is the offset after the character, which may have been written as an escape. */
function endsValue(character: string, text: string, next: number, place: Place): boolean {
  const beforePair = (): boolean => !place.isQuery && holdsAt(NEXT_PAIR, text, next);
  switch (character) {
    case '"':
      return text[next - 1] === '"' ? isDelimiterAt(text, next) : holdsAt(ENDS_WORD, text, next);
    case "'":
      return closes(character, text, next, place);
    case '&':
      return place.isQuery || beforePair();
    case '#':
      return place.isQuery ? !holdsAt(HAPROXY_ESCAPE, text, next) : holdsAt(SYSLOG_ESCAPE, text, next);
    case '<':
      return text[next] === '/';
    case '?':
      return beforePair();
    case ',':
    case ';':
    case '|':
      return holdsAt(BLANK, text, next) || beforePair() || isSeparator(character, text, next, place);
    default:
      return ' \t\r\n\x1b'.includes(character);
  }
}

/** The end of a value that has no quotes of its own. */
export function unquotedEnd(text: string, start: number, place: Place): number {
  let openBrackets = 0;
  for (let next = start; ; ) {
    const at = nextMatch(MAY_END, text, next);
    let from = at;
    let character = text[at];
    if (character === undefined || character === ' ') return at;
    next = at + 1;
    if (character === '"') from -= escapesOfQuote(text, at);
    else if (character === '%') {
      const [whole = '', more = '', code = ''] = matchAt(PERCENT_ESCAPE, text, at) ?? [];
      if (!whole || more.length / 2 >= place.encodings) continue;
      if (code !== '26' || place.isQuery) return at;
      [character, next] = ['&', at + whole.length];
    } else if (text[at - 1] === '\\') {
      from -= escapesOfLetter(text, at);
      const [whole, byte, unit] = matchAt(HEX_ESCAPE, text, at) ?? [];
      if (whole) [character, next] = [String.fromCharCode(Number.parseInt(byte ?? unit ?? '', 16)), at + whole.length];
      // Outside of quotes, nothing has escaped the line, and a backslash is part of the value.
      else if ('nrt'.includes(character) && isNearQuote(text, place.name, at)) character = ' ';
    }
    if (endsValue(character, text, next, place)) return Math.max(start, from);
    if ('([{<'.includes(character)) openBrackets++;
    else if (')]}>'.includes(character) && openBrackets-- <= 0 && closes(character, text, next, place)) return from;
  }
}

/** The offset of the closing quote. A text that is not closed ends with its line, or with the text that it stands in. */
export function quotedEnd(text: string, start: number, quote: string): number {
  if (!/^\\*"$/.test(quote)) return otherQuotedEnd(text, start, quote);
  const escapes = quote.length - 1;
  for (let at = start - 1; ; ) {
    at = nextMatch(QUOTE_OR_LINE_END, text, at + 1);
    const character = text[at] ?? '\n';
    if (character === '\n' || character === '\r') return at;
    const own = character === '"' ? escapesOfQuote(text, at) : escapesOfLetter(text, at);
    if (own <= escapes) return at - own;
  }
}

/** There are a few dozen ways to write a quote, so this stays small. */
const closers = new Map<string, RegExp>();

/** The quote is a single one, CSV's doubled one, or an escape such as nginx's `\x22`. */
function otherQuotedEnd(text: string, start: number, quote: string): number {
  let closer = closers.get(quote);
  if (!closer) {
    const own = String.raw`(?<!\\|\\x5c|%5c)${quote.replaceAll('\\', '\\\\')}`;
    const outer = String.raw`"(?=${DELIMITER.source})|[\r\n]|(?<=\\)n(?=(?:${BACKSLASHES})?")`;
    closer = new RegExp(`(${own})|${outer}${quote.startsWith('%') ? '|[ \t&]' : ''}`, 'gi');
    closers.set(quote, closer);
  }
  let found = matchAt(closer, text, start);
  // SQL doubles a quote inside a text.
  while (found?.[1] === "'" && text[found.index + 1] === "'") found = matchAt(closer, text, found.index + 2);
  if (!found) return text.length;
  const { 0: character, 1: own, index } = found;
  if (own === undefined && character === '"') return index - escapesOfQuote(text, index);
  return character === 'n' ? index - escapesOfLetter(text, index) : index;
}
