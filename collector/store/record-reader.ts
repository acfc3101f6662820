// Reads single values out of a chunk of JSONL: several times faster than JSON.parse, which query/plain-scan.test.ts
// checks it against.
import { CLOSE, decodeValue, endOfText, endOfValue, OPEN, timeOfDay, type Value, viewOf } from './record-json.ts';
import { NEWLINE } from './segment.ts';

/** A field that a query reads, and the offsets of its value in the last line that had it. */
export interface FieldSlot {
  /** The first letter of the enclosing object (`labels`, `geo` or `fields`), or 0 for a key at the top level. */
  readonly object: number;
  /** The key as JSON, with its quotes. */
  readonly key: Buffer;
  start: number;
  end: number;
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
    return this.midnight + timeOfDay(this.bytes, this.start);
  }

  /** Registers a field such as `status` or `geo.country`. */
  slot(field: string): FieldSlot {
    const object = field.includes('.') ? field.charCodeAt(0) : 0;
    const key = Buffer.from(JSON.stringify(field.slice(field.indexOf('.') + 1)));
    while (this.slots.length <= key.length) this.slots.push([]);
    const known = this.slotOf(object, key, 0, key.length);
    if (known) return known;
    const slot = { object, key, start: -1, end: -1 };
    this.slots[key.length]?.push(slot);
    return slot;
  }

  /** Whether the current line has the field. If so, the slot now holds the value's offsets. */
  has(slot: FieldSlot): boolean {
    while (slot.start < this.start && this.nextKey < this.end) this.readNextKey();
    return slot.start >= this.start;
  }

  value(slot: FieldSlot): Value {
    return this.has(slot) ? decodeValue(this.bytes, slot.start, slot.end) : undefined;
  }

  private readNextKey(): void {
    const { bytes, view, nextKey } = this;
    const start = endOfText(view, nextKey, this.end) + 1;
    let end = start + 1;
    if (bytes[start] === OPEN) {
      this.object = bytes[nextKey + 1] ?? 0;
      this.nextKey = end;
      if (bytes[end] !== CLOSE) return;
    } else {
      end = endOfValue(bytes, view, start, this.end);
      const slot = this.slotOf(this.object, bytes, nextKey, start - 1);
      if (slot) {
        slot.start = start;
        slot.end = end;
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
}
