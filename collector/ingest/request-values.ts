// Reads `status` and `duration_ms` from a stored record's bytes. This is on the path of every live line, and takes a
// fraction of RecordReader's time. traffic.test.ts checks it against JSON.parse. It relies on how records are written:
// - A quote inside a text is escaped, so `,"status":` is always a key.
// - Nested values are all texts, so that key is the record's own if a number follows it.
// - `bytes`, `request_bytes` and `duration_ms` follow `status` in this order, where the record has them.
import { CLOSE, QUOTE } from '../store/record-json.ts';

const COMMA = 0x2c;
const POINT = 0x2e;
const ZERO = 0x30;
const STATUS = Buffer.from(',"status":');
const BETWEEN = [',"bytes":', ',"request_bytes":'].map((key) => Buffer.from(key));
const DURATION = Buffer.from(',"duration_ms":');

/** Horspool's table: how far the search may move on, by the byte under the end of `STATUS`. */
const SHIFTS = new Uint8Array(256).fill(STATUS.length);
for (const [index, byte] of STATUS.subarray(0, -1).entries()) SHIFTS[byte] = STATUS.length - 1 - index;

function hasAt(bytes: Buffer, offset: number, key: Buffer): boolean {
  for (let index = 0; index < key.length; index++) if (bytes[offset + index] !== key[index]) return false;
  return true;
}

function endOfNumber(bytes: Buffer, offset: number): number {
  let end = offset;
  while (end < bytes.length && bytes[end] !== COMMA && bytes[end] !== CLOSE) end++;
  return end;
}

export function numberAt(bytes: Buffer, offset: number): number {
  let digits = 0;
  let scale = 0;
  for (let at = offset; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte >= ZERO && byte <= ZERO + 9) {
      digits = digits * 10 + byte - ZERO;
      scale *= 10;
    } else if (byte === POINT) scale = 1;
    else if (byte === COMMA || byte === CLOSE) return scale > 0 ? digits / scale : digits;
    else break;
  }
  // It has a sign or an exponent, which is rare.
  return Number(bytes.toString('latin1', offset, endOfNumber(bytes, offset)));
}

/** The offset of the status's value in the record from `start` to `end`, if it has one. */
export function statusOffset(bytes: Buffer, start: number, end: number): number | undefined {
  for (let after = start + STATUS.length; after < end; after += SHIFTS[bytes[after - 1] ?? 0] ?? 1) {
    if (bytes[after - STATUS.length] === COMMA && hasAt(bytes, after - STATUS.length, STATUS) && bytes[after] !== QUOTE)
      return after;
  }
  return undefined;
}

/** The `duration_ms` of the record whose status is at this offset. */
export function durationAfter(bytes: Buffer, offset: number): number | undefined {
  let next = endOfNumber(bytes, offset);
  for (const key of BETWEEN) if (hasAt(bytes, next, key)) next = endOfNumber(bytes, next + key.length);
  return hasAt(bytes, next, DURATION) ? numberAt(bytes, next + DURATION.length) : undefined;
}
