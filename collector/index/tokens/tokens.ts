// The tokens of a value, and the tokens that a value must have if it contains some text. Stored filters hold the tokens'
// keys, so a change here needs a new version of the index.
//
// Values are put in lower case. A word is a run of letters and digits, where every byte outside ASCII counts as a letter.
// The tokens are:
// - each short word;
// - the pieces that a long word, such as a request id, is cut into, so that it can be found without knowing its ends;
// - every four letters in a row, so that a part of a word can be found;
// - the middle of each IPv4 address, since its four numbers are each too common.
import { leavesOf } from '../../store/record-json.ts';

/** A token has one character for each of its UTF-8 bytes, and 16 at most. */
export type Token = string;

/** A value can match only if it has, for every list here, at least one of that list's tokens. */
export type Needs = Token[][];

/** Text that a value must contain. */
export interface Fragment {
  text: string;
  /** Whether the text is at the value's very start or end. */
  atStart: boolean;
  atEnd: boolean;
}

const PIECE_BYTES = 8;
/** Any text this long within a word holds one of the word's pieces. */
const LONG_WORD_BYTES = 2 * PIECE_BYTES - 1;
const WORD = /[a-z0-9\x80-\xff]+/g;
/** They begin where a character does. */
const FOUR_LETTERS = /(?=([a-z\xc0-\xff][a-z\x80-\xff]{3}))/g;
/** Up to two digits of an address's first number, its two middle numbers, and up to two digits of its last. */
const ADDRESS = /(\d\d?)(?=(\.(?:25[0-5]|2[0-4]\d|[01]?\d\d?)\.(?:25[0-5]|2[0-4]\d|[01]?\d\d?)\.)(\d\d?))/g;
/** Further lists would seldom rule out more. */
const MAX_NEEDS = 16;

/** Which of Greek's two small sigmas a capital one becomes depends on its neighbours, so the two count as one. */
const lowerCase = (text: string): string => text.toLowerCase().replaceAll('ς', 'σ');

const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');

/** The text that a value is cut into tokens from. With no escape in the JSON, its punctuation only ends words. */
export function lowerText(json: string): string {
  return lowerCase(json.includes('\\') ? leavesOf(JSON.parse(json)).join('\n') : json);
}

/** A token's 32-bit hash. The salt differs from store to store, so that nobody can write tokens that all collide. */
export function keyOf(token: Token, salt: number): number {
  let key = salt;
  for (let at = 0; at < 16; at += 4) {
    for (let byte = 0; byte < 4; byte++) key ^= (token.charCodeAt(at + byte) || 0) << (8 * byte);
    key = Math.imul(key, 0x9e3779b1);
    key ^= key >>> 15;
  }
  return key >>> 0;
}

/** The pieces follow each other from the word's start. The last is the word's last eight bytes, and may overlap. */
function piecesOf(word: string, hasEnd: boolean): Token[] {
  const pieces = word.match(/.{8}/gs) ?? [];
  return hasEnd ? [word.slice(-PIECE_BYTES), ...pieces] : pieces;
}

/** It takes what `lowerText` gives. A token may come more than once. */
export function* tokensOf(text: string): Generator<Token> {
  const bytes = bytesOf(text);
  for (const [word] of bytes.matchAll(WORD)) yield* word.length < LONG_WORD_BYTES ? [word] : piecesOf(word, true);
  for (const [, letters = ''] of bytes.matchAll(FOUR_LETTERS)) yield letters;
  for (const [, ...parts] of bytes.matchAll(ADDRESS)) yield parts.join('');
}

/** The text may be only a part of the value's word: `hasStart` and `hasEnd` say whether it is known to reach its ends. */
function needsOfWord(word: string, hasStart: boolean, hasEnd: boolean): Needs {
  if (word.length < LONG_WORD_BYTES) return hasStart && hasEnd ? [[word]] : [];
  if (hasStart) return piecesOf(word, hasEnd).map((piece) => [piece]);
  // Where the word begins is not known, but a piece begins at one of any eight bytes in a row.
  const needs: Needs = hasEnd ? [[word.slice(-PIECE_BYTES)]] : [];
  for (let at = 0; at + LONG_WORD_BYTES <= word.length; at += PIECE_BYTES)
    needs.push(Array.from({ length: PIECE_BYTES }, (_, shift) => word.slice(at + shift, at + shift + PIECE_BYTES)));
  return needs;
}

/** A single digit at an open end of the text may be one of two in the value. */
function needsOfAddresses(bytes: string, { atStart, atEnd }: Fragment): Needs {
  const maybeDigits = (isOpen: boolean): string[] => (isOpen ? ['', ...'0123456789'] : ['']);
  return [...bytes.matchAll(ADDRESS)].map(({ 1: first = '', 2: middle, 3: last = '', index }) => {
    const token = first + middle + last;
    const before = maybeDigits(!atStart && index === 0 && first.length === 1);
    const after = maybeDigits(!atEnd && index + token.length === bytes.length && last.length === 1);
    return before.flatMap((digit) => after.map((other) => digit + token + other));
  });
}

/** What a value needs to contain the fragment in some letter case. The lists that rule out the most come first. */
export function needsOf(fragment: Fragment): Needs {
  const bytes = bytesOf(lowerCase(fragment.text));
  const words = [...bytes.matchAll(WORD)]
    .sort((a, b) => b[0].length - a[0].length)
    .flatMap(({ 0: word, index }) =>
      needsOfWord(word, index > 0 || fragment.atStart, index + word.length < bytes.length || fragment.atEnd),
    );
  const letters = [...bytes.matchAll(FOUR_LETTERS)].map(([, token = '']) => [token]);
  return [...needsOfAddresses(bytes, fragment), ...words, ...letters].slice(0, MAX_NEEDS);
}
