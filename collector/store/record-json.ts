// Finds and decodes the values in a stored record's bytes, without parsing the whole record. It relies on how records
// are written: `time` comes first, there is no white space between values, and nested objects such as `geo` are flat.

export type Scalar = string | number;
export type Value = Scalar | (Scalar | null)[] | undefined;

export const QUOTE = 0x22;
const COMMA = 0x2c;
export const OPEN = 0x7b;
export const CLOSE = 0x7d;
const ZERO = 0x30;
const NINE = 0x39;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;

const LABELS = Buffer.from(',"labels":{');

/** The offset of the hour in `{"time":"2026-03-04T05:06:07.089Z"`. */
const HOUR_OFFSET = 20;

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The bytes of the value's JSON. */
export const encodeValue = (value: Value): DataView => viewOf(Buffer.from(JSON.stringify(value)));

function twoDigits(bytes: Buffer, at: number): number {
  return ((bytes[at] ?? 0) - ZERO) * 10 + (bytes[at + 1] ?? 0) - ZERO;
}

/** The milliseconds since midnight of the record that begins at `start`. */
export function timeOfDay(bytes: Buffer, start: number): number {
  const at = start + HOUR_OFFSET;
  const seconds = (twoDigits(bytes, at) * 60 + twoDigits(bytes, at + 3)) * 60 + twoDigits(bytes, at + 6);
  return seconds * 1000 + twoDigits(bytes, at + 9) * 10 + (bytes[at + 11] ?? 0) - ZERO;
}

/** Returns the offset just past the closing quote, or else `limit`. */
export function endOfText(view: DataView, start: number, limit: number): number {
  for (let at = start + 1; at < limit; ) {
    // This tests four bytes at once. The lowest set bit of `found` marks the first quote or backslash among them.
    if (at + 4 <= limit) {
      const word = view.getInt32(at, true);
      const found = (((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & ~word & 0x80808080;
      at += found === 0 ? 4 : (31 - Math.clz32(found & -found)) >> 3;
      if (found === 0) continue;
    }
    const byte = view.getUint8(at++);
    if (byte === QUOTE) return at;
    if (byte === BACKSLASH) at++;
  }
  return limit;
}

/** Returns the offset just past a text, a number or a list. */
export function endOfValue(bytes: Buffer, view: DataView, start: number, limit: number): number {
  if (bytes[start] === QUOTE) return endOfText(view, start, limit);
  let at = start;
  if (bytes[start] === OPEN_LIST) {
    while (at < limit && bytes[at] !== CLOSE_LIST) at = bytes[at] === QUOTE ? endOfText(view, at, limit) : at + 1;
  }
  while (at < limit && bytes[at] !== COMMA && bytes[at] !== CLOSE) at++;
  return at;
}

/** The offsets of the object that holds a record's labels. Nested values are all texts, so no other key fits. */
export function labelsOf(record: Buffer): [start: number, end: number] | undefined {
  const start = record.indexOf(LABELS) + LABELS.length - 1;
  if (start < LABELS.length) return undefined;
  const view = viewOf(record);
  let at = start;
  while (at < record.length && record[at] !== CLOSE)
    at = record[at] === QUOTE ? endOfText(view, at, record.length) : at + 1;
  return [start, at + 1];
}

export function decodeValue(bytes: Buffer, start: number, end: number): Value {
  if (bytes[start] === QUOTE) {
    const text = bytes.toString('utf8', start + 1, end - 1);
    return text.includes('\\') ? JSON.parse(`"${text}"`) : text;
  }
  let at = start;
  let number = 0;
  for (let byte = bytes[at] ?? 0; at < end && byte >= ZERO && byte <= NINE; byte = bytes[++at] ?? 0)
    number = number * 10 + byte - ZERO;
  // A number of 16 digits or more would lose precision in this loop.
  if (at === end && end - start < 16) return number;
  return JSON.parse(bytes.toString('utf8', start, end)) ?? undefined;
}

/** The texts and numbers in a record or a value, at any depth. */
export function leavesOf(value: unknown): unknown[] {
  return typeof value === 'object' ? Object.values(value ?? {}).flatMap(leavesOf) : [value];
}
