// Reads single values out of a chunk of records without parsing them, which is several times faster than JSON.parse.
// It rests on two facts: a quote inside a JSON string is escaped, so `,"name":` is always a key; and the only objects in
// a record are `geo` and `fields`, which are flat and follow all other keys.
import { isAscii } from 'node:buffer';

export type Scalar = string | number;
export type Value = Scalar | (Scalar | null)[] | undefined;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const ZERO = 0x30;
const NINE = 0x39;
/** Where the date and the clock stand in `{"time":"2026-03-04T05:06:07.089Z"`. */
const DATE_AT = 9;
const CLOCK_AT = 20;

/** Gives the next place of something at or after a position. Positions must not go back. */
export type Finder = (from: number) => number;

/** Remembers its last answer, so that what most lines lack is not sought again from each of them. */
function remembering(search: Finder): Finder {
  let next = -1;
  return (from) => {
    if (next < from) next = search(from);
    if (next < 0) next = Number.POSITIVE_INFINITY;
    return next;
  };
}

/** Walks forward through whole lines. Call `next` before the first. */
export class Lines {
  start = 0;
  /** At the newline. */
  end = -1;
  /** Counted from 0. */
  index = -1;
  private decoded?: string;
  private plain?: boolean;

  constructor(
    readonly bytes: Buffer,
    /** The start of the UTC day that all its records fall on. */
    private readonly midnight: number,
  ) {}

  /** One character for each byte, so positions in the two agree. */
  private get text(): string {
    this.decoded ??= this.bytes.toString('latin1');
    return this.decoded;
  }

  next(): boolean {
    this.start = this.end + 1;
    this.end = this.text.indexOf('\n', this.start);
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

  /** The pattern has the `g` flag, and sees each byte as a character. */
  finder(pattern: RegExp): Finder {
    return remembering((from) => {
      pattern.lastIndex = from;
      return pattern.exec(this.text)?.index ?? -1;
    });
  }

  /**
   * Gives a function that reads one field, such as `status` or `geo.country`, of the current line.
   * A string from it may keep the whole chunk in memory.
   */
  column(field: string): () => Value {
    if (field === 'time')
      return () => this.text.slice(this.start + DATE_AT, this.text.indexOf('"', this.start + CLOCK_AT));
    const dot = field.indexOf('.');
    if (dot >= 0) return this.nestedColumn(field.slice(0, dot), field.slice(dot + 1));
    const key = `,"${field}":`;
    const find = this.textFinder(key);
    const findObject = this.objectFinder();
    return () => {
      const at = find(this.start);
      return at < this.end && at < findObject(this.start) ? this.valueAt(at + key.length) : undefined;
    };
  }

  private nestedColumn(object: string, name: string): () => Value {
    const key = `,"${object}":{`;
    const find = this.textFinder(key);
    const findOther = this.textFinder(object === 'geo' ? ',"fields":{' : ',"geo":{');
    return () => {
      const at = find(this.start);
      if (at > this.end) return undefined;
      const values = JSON.parse(
        this.bytes.toString('utf8', at + key.length - 1, Math.min(findOther(at), this.end - 1)),
      );
      return Object.hasOwn(values, name) ? values[name] : undefined;
    };
  }

  /** A brace is rare, so it is quick to find. One that follows `"geo":` or `"fields":` opens an object. */
  private objectFinder(): Finder {
    const { text } = this;
    return remembering((from) => {
      let at = text.indexOf('{"', from + 1);
      while (at >= 0 && !text.endsWith(',"geo":', at) && !text.endsWith(',"fields":', at))
        at = text.indexOf('{"', at + 1);
      return at;
    });
  }

  private textFinder(wanted: string): Finder {
    const { text } = this;
    return remembering((from) => text.indexOf(wanted, from));
  }

  private valueAt(at: number): Value {
    const { bytes, text } = this;
    if (bytes[at] === QUOTE) {
      const value = text.slice(at + 1, text.indexOf('"', at + 1));
      this.plain ??= isAscii(bytes);
      if (!value.includes('\\') && (this.plain || !/[\x80-\xff]/.test(value))) return value;
    } else {
      let [end, number] = [at, 0];
      for (let byte = bytes[end] ?? 0; byte >= ZERO && byte <= NINE; byte = bytes[++end] ?? 0)
        number = number * 10 + byte - ZERO;
      // Longer numbers are not exact when they are added up this way.
      if (end - at < 16 && (text[end] === ',' || text[end] === '}')) return number;
    }
    return JSON.parse(bytes.toString('utf8', at, this.endOfValue(at))) ?? undefined;
  }

  private endOfValue(start: number): number {
    const { bytes, text } = this;
    let [quoted, listed] = [false, false];
    for (let at = start; at < this.end; at++) {
      if (bytes[at] === BACKSLASH) at++;
      else if (bytes[at] === QUOTE) quoted = !quoted;
      else if (quoted) continue;
      else if (text[at] === '[' || text[at] === ']') listed = !listed;
      else if (!listed && (text[at] === ',' || text[at] === '}')) return at;
    }
    return this.end;
  }

  private twoDigits(at: number): number {
    return ((this.bytes[at] ?? 0) - ZERO) * 10 + (this.bytes[at + 1] ?? 0) - ZERO;
  }
}
