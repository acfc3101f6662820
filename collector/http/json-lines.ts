// Turns a JSON list of strings into the lines of a log, in the body's own memory and with no string for any line.
import { HttpError } from './route.ts';

/** A full body of short access lines. Each line that does not parse is stored as a reject of some 200 bytes. */
export const MAX_LINES = 500_000;
export const NOT_JSON = 'the body is not valid JSON: send one JSON object';

const [TAB, NEWLINE, RETURN, SPACE, QUOTE, COMMA, BACKSLASH, CLOSE_LIST] = [9, 10, 13, 0x20, 0x22, 0x2c, 0x5c, 0x5d];
const UNICODE = 0x75;
/** By the character after a backslash, the byte that the two stand for. */
const ESCAPES = new Uint8Array(256);
for (const name of '"\\/bfnrt') ESCAPES[name.charCodeAt(0)] = JSON.parse(`"\\${name}"`).charCodeAt(0);
/** By its character, the value of a hexadecimal digit. */
const DIGITS = Float32Array.from({ length: 256 }, (_, code) => Number.parseInt(String.fromCharCode(code), 16));

export interface LineList {
  /** In UTF-8, with a newline between two lines. */
  bytes: Buffer;
  count: number;
  /** The offset after the list's closing bracket. */
  end: number;
}

export function skipSpace(bytes: Buffer, from: number): number {
  let at = from;
  while (bytes[at] === SPACE || bytes[at] === NEWLINE || bytes[at] === RETURN || bytes[at] === TAB) at++;
  return at;
}

/** The code unit of the `\uXXXX` at that offset, or NaN. */
function unitAt(bytes: Buffer, at: number): number {
  let unit = bytes[at] === BACKSLASH && bytes[at + 1] === UNICODE ? 0 : Number.NaN;
  for (let digit = at + 2; digit < at + 6; digit++) unit = unit * 16 + (DIGITS[bytes[digit] ?? 0] as number);
  return unit;
}

/** Half of a surrogate pair with no other half becomes the replacement character. */
function codePointAt(bytes: Buffer, at: number): number {
  const unit = unitAt(bytes, at);
  if (Number.isNaN(unit)) throw new HttpError(400, NOT_JSON);
  if (unit < 0xd800 || unit > 0xdfff) return unit;
  const low = unit < 0xdc00 ? unitAt(bytes, at + 6) : 0;
  return low >= 0xdc00 && low <= 0xdfff ? 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00) : 0xfffd;
}

/** Gives the offset after it. */
function writeUtf8(bytes: Buffer, at: number, point: number): number {
  const following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  bytes[at] = following === 0 ? point : (0xff80 >> following) | (point >> (6 * following));
  for (let n = 1; n <= following; n++) bytes[at + n] = 0x80 | ((point >> (6 * (following - n))) & 0x3f);
  return at + following + 1;
}

/** Whether none of a word's four bytes is a quote, a backslash or a control character. */
function isPlain(word: number): boolean {
  // Taking n from each byte turns on the high bit of one that was less than n. After ^, a byte that matched is 0.
  const borrows = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101);
  return (borrows & ~word & 0x80808080) === 0;
}

/** `start` is at the opening bracket. A decoded string is never longer than it was, so writing stays behind reading. */
export function readLineList(bytes: Buffer, start: number): LineList {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const lastWord = bytes.length - 4;
  let at = skipSpace(bytes, start + 1);
  let to = start;
  let count = 0;
  for (let isOpen = bytes[at] !== CLOSE_LIST; isOpen; ) {
    if (bytes[at++] !== QUOTE) {
      throw new HttpError(
        400,
        `lines.${count} in the body is missing or is no string: send each line as a JSON string`,
      );
    }
    if (++count > MAX_LINES) throw new HttpError(400, `the body has more than ${MAX_LINES} lines: send fewer at once`);
    for (;;) {
      for (; at <= lastWord; at += 4, to += 4) {
        const word = words.getInt32(at, true);
        if (!isPlain(word)) break;
        words.setInt32(to, word, true);
      }
      const byte = bytes[at++] ?? 0;
      if (byte === QUOTE) break;
      if (byte < SPACE) throw new HttpError(400, NOT_JSON);
      if (byte !== BACKSLASH) bytes[to++] = byte;
      else if (ESCAPES[bytes[at] ?? 0]) bytes[to++] = ESCAPES[bytes[at++] as number] as number;
      else {
        const point = codePointAt(bytes, at - 1);
        to = writeUtf8(bytes, to, point);
        at += point > 0xffff ? 11 : 5;
      }
    }
    bytes[to++] = NEWLINE;
    at = skipSpace(bytes, at);
    isOpen = bytes[at] === COMMA;
    if (isOpen) at = skipSpace(bytes, at + 1);
    else if (bytes[at] !== CLOSE_LIST) throw new HttpError(400, NOT_JSON);
  }
  return { bytes: bytes.subarray(start, Math.max(start, to - 1)), count, end: at + 1 };
}
