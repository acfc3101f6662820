// The data of a generated program, and the pieces of code that use it. Text gets into code only here, and as numbers.
import { IMAGE } from './memory.ts';

/** Says of each byte whether it belongs. 128 stands for all bytes beyond ASCII. */
export type ByteSet = (byte: number) => boolean;

/** Thrown for a format that is left to the general matcher. */
export class Unfit extends Error {}

/** With more bytes than this to look for, two table look-ups are quicker than comparing with each. */
const MAX_COMPARISONS = 4;
const ASCII = Array.from({ length: 128 }, (_, byte) => byte);

const BITS = Buffer.from(ASCII.slice(0, 16).map((half) => 1 << half));
const CHARACTERS = `${String.fromCharCode(...ASCII)}é`;

export function setOf(pattern: RegExp): ByteSet {
  const members = new Set(CHARACTERS.match(new RegExp(pattern, `${pattern.flags}g`)));
  return (byte) => members.has(CHARACTERS.charAt(byte));
}

export function bytesOf(text: string): Buffer {
  if (/\p{Surrogate}/u.test(text)) throw new Unfit();
  return Buffer.from(text);
}

/** A test of whether `text` stands at the address `at`. */
export function startsWith(at: string, text: string): string {
  const bytes = bytesOf(text);
  const tests: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += 4) {
    const count = Math.min(4, bytes.length - offset);
    const address = offset ? `${at} + ${offset}` : at;
    const word = count === 4 ? `load32(${address})` : `(load32(${address}) & ${2 ** (8 * count) - 1})`;
    tests.push(`${count === 1 ? `load8(${address})` : word} == ${bytes.readUIntLE(offset, count)}`);
  }
  return `(${tests.join(' && ') || 1})`;
}

/** A test of whether `text` is all that stands from `start` to `end`. */
export function isText(start: string, end: string, text: string): string {
  return `(${end} - ${start} == ${Buffer.byteLength(text)} && ${startsWith(start, text)})`;
}

export class Image {
  private readonly pieces: Buffer[] = [];
  private readonly addresses = new Map<string, number>();
  private readonly vectors = new Map<number | string, string>();
  private size = 0;

  get bytes(): Buffer {
    return Buffer.concat(this.pieces);
  }

  /** The address of bytes that are zeros at the start of each call. */
  reserve(size: number): number {
    return this.append(Buffer.alloc(size));
  }

  constant(bytes: Buffer): number {
    const key = bytes.toString('latin1');
    const address = this.addresses.get(key) ?? this.append(bytes);
    this.addresses.set(key, address);
    return address;
  }

  /** A vector of one byte. V8 loads it faster than it builds it. */
  all(byte: number | string): string {
    const code = this.vectors.get(byte) ?? `load128(${this.constant(Buffer.alloc(16, byte))})`;
    this.vectors.set(byte, code);
    return code;
  }

  /** The address of a number for each byte. */
  table(entryOf: (byte: number) => number | boolean): number {
    const table = Buffer.alloc(256, Number(entryOf(128)));
    table.set(ASCII.map(entryOf).map(Number));
    return this.constant(table);
  }

  /** A test of whether the byte at the address `at` is in the set. */
  has(set: ByteSet, at: string): string {
    return `load8(${this.table(set)} + load8(${at}))`;
  }

  /** A statement that moves the variable `at` on to the first byte that is in `stops`. There must be one. */
  scan(at: string, stops: ByteSet): string {
    return `while (1) {
      vector chunk = load128(${at});
      let found = ${this.maskOf(stops)};
      if (found) { ${at} += trailingZeros(found); break; }
      ${at} += 16;
    }`;
  }

  /** A number with a bit for each byte of the vector `chunk` that is in the set. */
  maskOf(set: ByteSet): string {
    const beyond = set(128);
    const listed = ASCII.filter((byte) => set(byte) !== beyond);
    if (!beyond && listed.length <= MAX_COMPARISONS) {
      return `mask(${listed.map((byte) => `equal(chunk, ${this.all(byte)})`).reduce((a, b) => `or(${a}, ${b})`)})`;
    }
    // A byte's low half picks a row of bits, and its high half one of them. Beyond ASCII it picks none.
    const rows = Buffer.alloc(16);
    for (const byte of listed) rows[byte & 15] = (rows[byte & 15] ?? 0) | (1 << (byte >> 4));
    const row = `lookUp(load128(${this.constant(rows)}), and(chunk, ${this.all(15)}))`;
    const bit = `lookUp(load128(${this.constant(BITS)}), and(shiftRight(chunk, 4), ${this.all(15)}))`;
    return `(mask(equal(and(${row}, ${bit}), repeat(0))) ^ ${beyond ? 0 : 0xffff})`;
  }

  /** Statements that write the text at the variable `out`, and move it on. */
  write(text: string): string {
    const bytes = bytesOf(text);
    if (bytes.length === 1) return `store8(out, ${bytes[0]}); out += 1;`;
    const address = this.constant(bytes);
    let code = '';
    for (let at = 0; at < bytes.length; at += 16) code += `store128(out + ${at}, load128(${address + at}));`;
    return `${code} out += ${bytes.length};`;
  }

  private append(bytes: Buffer): number {
    const address = IMAGE.start + this.size;
    const padding = Buffer.alloc(-bytes.length & 15);
    this.pieces.push(bytes, padding);
    this.size += bytes.length + padding.length;
    if (this.size > IMAGE.size) throw new Unfit();
    return address;
  }
}
