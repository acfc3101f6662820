// Reads single values out of a chunk of JSONL without parsing whole records: several times faster than JSON.parse.
// It relies on how records are written: `time` comes first, there is no white space between values, and the only
// nested objects are `geo` and `fields`, which are flat. plain-scan.test.ts checks it against JSON.parse.
import { NEWLINE } from '../../store/segment.ts';

export type Scalar = string | number;
export type Value = Scalar | (Scalar | null)[] | undefined;

const QUOTE = 0x22;
const COMMA = 0x2c;
const ZERO = 0x30;
const NINE = 0x39;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const OPEN = 0x7b;
const CLOSE = 0x7d;
/** The offset of the hour in `{"time":"2026-03-04T05:06:07.089Z"`. */
const HOUR_OFFSET = 20;

export const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** A field that a query reads, and the offsets of its value in the last line that had it. */
export interface FieldSlot {
  /** The first letter of the enclosing object (`geo` or `fields`), or 0 for a key at the top level. */
  readonly object: number;
  /** The key as JSON, with its quotes. */
  readonly key: Buffer;
  start: number;
  end: number;
  /** Whether the value is a text with no escape in it. */
  plain: boolean;
}

/** Call `slot` for every field that will be read, and then `next` to move to each line, including the first. */
export class RecordReader {
  start = 0;
  /** The offset of the current line's newline. */
  end = -1;
  /** The current line's number in the chunk, from 0. */
  index = -1;
  readonly view: DataView;
  /** The slots, grouped by the length of their keys. */
  private readonly slots: FieldSlot[][] = [];
  /** A line is parsed only as far as needed. `nextKey` is where parsing goes on, and `object` encloses that key. */
  private nextKey = 0;
  private object = 0;
  private lastEscape = -1;

  constructor(
    readonly bytes: Buffer,
    /** The start of the UTC day that all the chunk's records fall on. */
    private readonly midnight: number,
  ) {
    this.view = viewOf(bytes);
  }

  next(): boolean {
    this.start = this.end + 1;
    this.end = this.bytes.indexOf(NEWLINE, this.start);
    this.nextKey = this.start + 1;
    this.object = 0;
    this.index++;
    return this.end >= 0;
  }

  json(): string {
    return this.bytes.toString('utf8', this.start, this.end);
  }

  time(): number {
    const at = this.start + HOUR_OFFSET;
    const seconds = (this.twoDigits(at) * 60 + this.twoDigits(at + 3)) * 60 + this.twoDigits(at + 6);
    return this.midnight + seconds * 1000 + this.twoDigits(at + 9) * 10 + (this.bytes[at + 11] ?? 0) - ZERO;
  }

  /** Registers a field such as `status` or `geo.country`. */
  slot(field: string): FieldSlot {
    const object = field.includes('.') ? field.charCodeAt(0) : 0;
    const key = Buffer.from(JSON.stringify(field.slice(field.indexOf('.') + 1)));
    while (this.slots.length <= key.length) this.slots.push([]);
    const known = this.slotOf(object, key, 0, key.length);
    if (known) return known;
    const slot = { object, key, start: -1, end: -1, plain: false };
    this.slots[key.length]?.push(slot);
    return slot;
  }

  /** Whether the current line has the field. If so, the slot now holds the value's offsets. */
  has(slot: FieldSlot): boolean {
    while (slot.start < this.start && this.nextKey < this.end) this.readNextKey();
    return slot.start >= this.start;
  }

  value(slot: FieldSlot): Value {
    if (!this.has(slot)) return undefined;
    const { bytes } = this;
    const { start, end } = slot;
    if (slot.plain) return bytes.toString('utf8', start + 1, end - 1);
    let at = start;
    let number = 0;
    for (let byte = bytes[at] ?? 0; byte >= ZERO && byte <= NINE; byte = bytes[++at] ?? 0)
      number = number * 10 + byte - ZERO;
    // A number of 16 digits or more would lose precision in this loop.
    if (at === end && end - start < 16) return number;
    return JSON.parse(bytes.toString('utf8', start, end)) ?? undefined;
  }

  private readNextKey(): void {
    const { bytes, nextKey } = this;
    const start = this.endOfText(nextKey) + 1;
    const first = bytes[start];
    let end = start + 1;
    if (first === OPEN) {
      this.object = bytes[nextKey + 1] ?? 0;
      this.nextKey = end;
      if (bytes[end] !== CLOSE) return;
    } else {
      end = first === QUOTE ? this.endOfText(start) : this.endOfNumberOrList(start);
      const slot = this.slotOf(this.object, bytes, nextKey, start - 1);
      if (slot) {
        slot.start = start;
        slot.end = end;
        slot.plain = first === QUOTE && this.lastEscape < start;
      }
    }
    if (bytes[end] === CLOSE) this.object = 0;
    this.nextKey = end + (bytes[end] === CLOSE ? 2 : 1);
  }

  private slotOf(object: number, bytes: Buffer, start: number, end: number): FieldSlot | undefined {
    if (end - start >= this.slots.length) return undefined;
    for (const slot of this.slots[end - start] ?? []) {
      let at = start + 1;
      while (at < end && bytes[at] === slot.key[at - start]) at++;
      if (at === end && slot.object === object) return slot;
    }
    return undefined;
  }

  /** Returns the offset just past the closing quote. */
  private endOfText(start: number): number {
    const { bytes, view, end } = this;
    for (let at = start + 1; at < end; ) {
      // This tests four bytes at once. The lowest set bit of `found` marks the first quote or backslash among them.
      if (at + 4 <= end) {
        const word = view.getInt32(at, true);
        const found = (((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & ~word & 0x80808080;
        at += found === 0 ? 4 : (31 - Math.clz32(found & -found)) >> 3;
        if (found === 0) continue;
      }
      const byte = bytes[at++];
      if (byte === QUOTE) return at;
      if (byte === BACKSLASH) this.lastEscape = at++;
    }
    return end;
  }

  /** Returns the offset just past a number or a list. */
  private endOfNumberOrList(start: number): number {
    const { bytes, end } = this;
    let at = start;
    if (bytes[start] === OPEN_LIST) {
      while (at < end && bytes[at] !== CLOSE_LIST) at = bytes[at] === QUOTE ? this.endOfText(at) : at + 1;
    }
    while (at < end && bytes[at] !== COMMA && bytes[at] !== CLOSE) at++;
    return at;
  }

  private twoDigits(at: number): number {
    return ((this.bytes[at] ?? 0) - ZERO) * 10 + (this.bytes[at + 1] ?? 0) - ZERO;
  }
}
