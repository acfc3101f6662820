// The tokens of a value, and the tokens that a value must have if it contains some text. A token is known by its key,
// a 32-bit hash. Stored filters hold these keys, so a change here needs a new version of the index.
//
// A word is a run of letters and digits, in lower case. Every byte outside ASCII counts as a letter. The tokens are:
// - each short word;
// - the pieces that a long word, such as a request id, is cut into, so that it can be found without knowing its ends;
// - every four letters in a row, so that a part of a word can be found;
// - the middle of each IPv4 address, since its four numbers are each too common.
import { decodeValue } from '../../store/record-json.ts';

/** A value can match only if it has, for every list here, at least one of that list's keys. */
export type Needs = number[][];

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
const LETTERS = 4;
/** An address's token has this many digits of its first number and of its last. */
const OUTER_DIGITS = 2;
/** Further lists would seldom rule out more. */
const MAX_NEEDS = 16;
const [DOT, ZERO, NINE, BACKSLASH, FIRST_NON_ASCII] = [0x2e, 0x30, 0x39, 0x5c, 0x80];
/** The constants of the hash function FNV-1a. */
const [HASH_START, HASH_FACTOR] = [0x811c9dc5 | 0, 0x01000193];

/** Each byte of a word in lower case, and 0 for every other byte. */
const WORD_BYTES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const lower = String.fromCharCode(byte).toLowerCase();
  return byte >= FIRST_NON_ASCII ? byte : /[a-z0-9]/.test(lower) ? lower.charCodeAt(0) : 0;
});

const isDigit = (byte = 0): boolean => byte >= ZERO && byte <= NINE;

/** Which of Greek's two small sigmas a capital one becomes depends on its neighbours, so the two count as one. */
const lowerCase = (text: string): Buffer => Buffer.from(text.toLowerCase().replaceAll('ς', 'σ'));

function keyOf(bytes: Uint8Array, start: number, end: number): number {
  let key = HASH_START;
  for (let at = start; at < end; at++) key = Math.imul(key ^ (WORD_BYTES[bytes[at] ?? 0] ?? 0), HASH_FACTOR);
  return key;
}

/** Where the token ends if the dot at `dot` is the first of an address, and otherwise 0. */
function endOfAddress(bytes: Uint8Array, dot: number, limit: number): number {
  let at = dot;
  for (let dots = 1; dots < 3; dots++) {
    const start = ++at;
    while (at < limit && isDigit(bytes[at])) at++;
    if (at === start || at === limit || bytes[at] !== DOT) return 0;
  }
  const start = ++at;
  while (at < limit && at < start + OUTER_DIGITS && isDigit(bytes[at])) at++;
  return at > start ? at : 0;
}

export interface KeySink {
  add(key: number): void;
}

/** Gives up, and returns false, at a byte that must be decoded first, unless the bytes are decoded already. */
function addKeys(bytes: Uint8Array, start: number, end: number, sink: KeySink, isDecoded: boolean): boolean {
  let [wordStart, key, letters, lastFour] = [start, HASH_START, 0, 0];
  for (let at = start; at <= end; at++) {
    const byte = at < end ? (bytes[at] ?? 0) : 0;
    if (!isDecoded && (byte >= FIRST_NON_ASCII || byte === BACKSLASH)) return false;
    const lower = WORD_BYTES[byte] ?? 0;
    if (lower !== 0) {
      key = Math.imul(key ^ lower, HASH_FACTOR);
      lastFour = (lastFour << 8) | lower;
      letters = lower > NINE ? letters + 1 : 0;
      if (letters >= LETTERS) sink.add(lastFour);
      continue;
    }
    if (at - wordStart >= LONG_WORD_BYTES) for (const piece of piecesOf(bytes, wordStart, at, true)) sink.add(piece);
    else if (at > wordStart) sink.add(key);
    const addressEnd = byte === DOT && at > wordStart && letters === 0 ? endOfAddress(bytes, at, end) : 0;
    if (addressEnd > 0) sink.add(keyOf(bytes, at - (at - 2 >= start && isDigit(bytes[at - 2]) ? 2 : 1), addressEnd));
    wordStart = at + 1;
    key = HASH_START;
    letters = 0;
  }
  return true;
}

/** The pieces follow each other from the word's start. The last is the word's last eight bytes, and may overlap. */
function piecesOf(bytes: Uint8Array, start: number, end: number, withLast: boolean): number[] {
  const keys: number[] = [];
  for (let at = start; at + PIECE_BYTES <= end; at += PIECE_BYTES) keys.push(keyOf(bytes, at, at + PIECE_BYTES));
  if (withLast) keys.push(keyOf(bytes, end - PIECE_BYTES, end));
  return keys;
}

/** Gives the sink the keys of the value whose JSON lies between the offsets. A key may come more than once. */
export function addKeysOfValue(json: Buffer, start: number, end: number, sink: KeySink): void {
  // JSON's quotes, brackets and commas end words, so plain ASCII needs no decoding.
  if (addKeys(json, start, end, sink, false)) return;
  const bytes = lowerCase([decodeValue(json, start, end)].flat().join('\n'));
  addKeys(bytes, 0, bytes.length, sink, true);
}

function needsOfWord(bytes: Buffer, start: number, end: number, hasStart: boolean, hasEnd: boolean): Needs {
  if (end - start < LONG_WORD_BYTES) return hasStart && hasEnd ? [[keyOf(bytes, start, end)]] : [];
  if (hasStart)
    return piecesOf(bytes, start, end, hasEnd)
      .reverse()
      .map((key) => [key]);
  // Where the word begins is not known, but a piece begins at one of any eight bytes in a row.
  const needs: Needs = hasEnd ? [[keyOf(bytes, end - PIECE_BYTES, end)]] : [];
  for (let at = start; at + LONG_WORD_BYTES <= end; at += PIECE_BYTES)
    needs.push(Array.from({ length: PIECE_BYTES }, (_, shift) => keyOf(bytes, at + shift, at + shift + PIECE_BYTES)));
  return needs;
}

/** `text` has a character for each byte. A single digit at an open end of it may be one of two in the value. */
function needsOfAddresses(text: string, { atStart, atEnd }: Fragment): Needs {
  const maybeDigits = (isOpen: boolean): string[] => (isOpen ? ['', ...'0123456789'] : ['']);
  return [...text.matchAll(/(\d\d?)(?=(\.\d+\.\d+\.)(\d\d?))/g)].map(({ 1: first = '', 2: middle, 3: last, index }) => {
    const token = first + middle + last;
    const before = maybeDigits(!atStart && index === 0 && first.length < OUTER_DIGITS);
    const after = maybeDigits(!atEnd && index + token.length === text.length && last?.length === 1);
    return before
      .flatMap((digit) => after.map((other) => Buffer.from(digit + token + other)))
      .map((bytes) => keyOf(bytes, 0, bytes.length));
  });
}

/** What a value needs to contain the fragment in some letter case. The lists that rule out the most come first. */
export function needsOf(fragment: Fragment): Needs {
  const bytes = lowerCase(fragment.text);
  const text = bytes.toString('latin1');
  const words = [...text.matchAll(/[a-z0-9\x80-\xff]+/g)]
    .sort((a, b) => b[0].length - a[0].length)
    .flatMap(({ 0: { length }, index }) => {
      const end = index + length;
      return needsOfWord(bytes, index, end, index > 0 || fragment.atStart, end < text.length || fragment.atEnd);
    });
  const letters = [...text.matchAll(/(?=[a-z\x80-\xff]{4})/g)].map(({ index }) => [bytes.readInt32BE(index)]);
  return [...needsOfAddresses(text, fragment), ...words, ...letters].slice(0, MAX_NEEDS);
}
