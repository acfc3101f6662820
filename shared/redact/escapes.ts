// How a character may be written in a log line. The line is never decoded, so the same text can stand in it plainly,
// inside JSON, inside JSON inside Docker's JSON, or percent-encoded.

/** `%3D` is one level of percent-encoding, and `%253D` two. */
export const PERCENT = '%(?:25){0,3}';
/** JSON inside JSON doubles each backslash. */
export const BACKSLASHES = String.raw`\\{1,8}`;

/** A pattern for the place just after an escape or a terminal's colour code. A new word may begin there. */
export const AFTER_ESCAPE = String.raw`(?<=${PERCENT}[\da-f]{2}|\\x[\da-f]{2}|\\u[\da-f]{4}|\\[nrt]|#0\d\d|\[[\d;]{0,16}m)`;

const hex = (code: number, digits: number): string => code.toString(16).padStart(digits, '0');

/** A pattern for one character in all its spellings. It needs the `i` flag. */
export function spellingsOf(character: string): string {
  const units = character.split('').map((unit) => hex(unit.charCodeAt(0), 4));
  const bytes = [...Buffer.from(character)].map((byte) => hex(byte, 2));
  const each = (codes: string[], prefix: string): string => codes.map((code) => prefix + code).join('');
  const spellings = [
    each(units, '\\u'),
    each(units, `${BACKSLASHES}u`),
    each(bytes, `${BACKSLASHES}x`),
    each(bytes, PERCENT),
    // Bytes are read as Latin-1, so a character of UTF-8 is several.
    ...(bytes.length > 1 ? [each(bytes, '\\x')] : []),
  ];
  return `(?:${spellings.join('|')})`;
}

/** The match of a sticky pattern at this offset. */
export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export function holdsAt(pattern: RegExp, text: string, at: number): boolean {
  pattern.lastIndex = at;
  return pattern.test(text);
}

/** The offset of the last character of a global pattern's next match, or else the text's length. */
export function nextMatch(pattern: RegExp, text: string, at: number): number {
  return holdsAt(pattern, text, at) ? pattern.lastIndex - 1 : text.length;
}

export function backslashesBefore(text: string, at: number): number {
  let count = 0;
  while (text[at - count - 1] === '\\') count++;
  return count;
}

/**
 * Of the backslashes before the quote at this offset, how many escape it: 0, 1, 3 or 7, by how deep it lies in JSON.
 * Those before them are escaped backslashes.
 */
export function escapesOfQuote(text: string, at: number): number {
  const length = backslashesBefore(text, at) + 1;
  return (length & -length) - 1;
}

/** The same for the letter of an escape such as `\n`: 1, 2 or 4, or 0 if it is a plain letter. */
export function escapesOfLetter(text: string, at: number): number {
  const count = backslashesBefore(text, at);
  return count & -count;
}
