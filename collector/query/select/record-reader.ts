// Reads single values out of a chunk of records without parsing them, which is several times faster than JSON.parse.
// It rests on how records are written: `time` comes first, no white space stands between values, and the only objects
// in a record are `geo` and `fields`, which are flat. plain-scan.test.ts holds it to JSON.parse.
import { NEWLINE } from '../../store/segment.ts';
import { viewOf } from '../stats/byte-set.ts';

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
/** Where the clock stands in `{"time":"2026-03-04T05:06:07.089Z"`. */
const CLOCK_AT = 20;

/** A field that is wanted, and where its value's JSON was last seen. */
export interface Cell {
  /** The first letter of the object that it is in, or 0. */
  readonly object: number;
  /** With its quotes. */
  readonly key: Buffer;
  start: number;
  end: number;
  /** Whether the value is a text with no escape in it. */
  plain: boolean;
}

/** Walks forward through whole lines. Ask for every cell, then call `next` before the first line. */
export class Lines {
  start = 0;
  /** At the newline. */
  end = -1;
  /** Counted from 0. */
  index = -1;
  readonly view: DataView;
  /** By the length of their keys. */
  private readonly cells: Cell[][] = [];
  /** A line is read only as far as it is asked for: this is its next key, and the object which that is in. */
  private nextKey = 0;
  private object = 0;
  private lastEscape = -1;

  constructor(
    readonly bytes: Buffer,
    /** The start of the UTC day that all its records fall on. */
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
    const at = this.start + CLOCK_AT;
    const seconds = (this.twoDigits(at) * 60 + this.twoDigits(at + 3)) * 60 + this.twoDigits(at + 6);
    return this.midnight + seconds * 1000 + this.twoDigits(at + 9) * 10 + (this.bytes[at + 11] ?? 0) - ZERO;
  }

  /** For a field such as `status` or `geo.country`. */
  cell(field: string): Cell {
    const object = field.includes('.') ? field.charCodeAt(0) : 0;
    const key = Buffer.from(JSON.stringify(field.slice(field.indexOf('.') + 1)));
    while (this.cells.length <= key.length) this.cells.push([]);
    const known = this.cellOf(object, key, 0, key.length);
    if (known) return known;
    const cell = { object, key, start: -1, end: -1, plain: false };
    this.cells[key.length]?.push(cell);
    return cell;
  }

  /** Whether the current line has the field. If so, the cell now says where. */
  has(cell: Cell): boolean {
    while (cell.start < this.start && this.nextKey < this.end) this.passKey();
    return cell.start >= this.start;
  }

  value(cell: Cell): Value {
    if (!this.has(cell)) return undefined;
    const { bytes } = this;
    const { start, end } = cell;
    if (cell.plain) return bytes.toString('utf8', start + 1, end - 1);
    let at = start;
    let number = 0;
    for (let byte = bytes[at] ?? 0; byte >= ZERO && byte <= NINE; byte = bytes[++at] ?? 0)
      number = number * 10 + byte - ZERO;
    // Longer numbers are not exact when they are added up this way.
    if (at === end && end - start < 16) return number;
    return JSON.parse(bytes.toString('utf8', start, end)) ?? undefined;
  }

  private passKey(): void {
    const { bytes, nextKey } = this;
    const start = this.endOfText(nextKey) + 1;
    const first = bytes[start];
    let end = start + 1;
    if (first === OPEN) {
      this.object = bytes[nextKey + 1] ?? 0;
      this.nextKey = end;
      if (bytes[end] !== CLOSE) return;
    } else {
      end = first === QUOTE ? this.endOfText(start) : this.endOfOther(start);
      const cell = this.cellOf(this.object, bytes, nextKey, start - 1);
      if (cell) {
        cell.start = start;
        cell.end = end;
        cell.plain = first === QUOTE && this.lastEscape < start;
      }
    }
    if (bytes[end] === CLOSE) this.object = 0;
    this.nextKey = end + (bytes[end] === CLOSE ? 2 : 1);
  }

  private cellOf(object: number, bytes: Buffer, start: number, end: number): Cell | undefined {
    if (end - start >= this.cells.length) return undefined;
    for (const cell of this.cells[end - start] ?? []) {
      let at = start + 1;
      while (at < end && bytes[at] === cell.key[at - start]) at++;
      if (at === end && cell.object === object) return cell;
    }
    return undefined;
  }

  /** Just past the closing quote. */
  private endOfText(start: number): number {
    const { bytes, view, end } = this;
    for (let at = start + 1; at < end; ) {
      // Four bytes at a time: the lowest bit of `found` is in the first that is a quote or a backslash.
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

  /** Just past a number or a list. */
  private endOfOther(start: number): number {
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
