// Collects the bytes of a grammar's tables, and gives each entry the address that it will have in the memory.
import { TABLES, TABLES_SIZE } from '../assembly/layout/addresses.ts';
import { SlotList, Text } from '../assembly/layout/slots.ts';
import { bytesOfStruct, type Entry, type Struct } from '../memory.ts';

/** Thrown for a grammar that is left to the general matcher. */
export class UnsupportedGrammar extends Error {}

export function utf8Of(text: string): Buffer {
  if (/\p{Surrogate}/u.test(text)) throw new UnsupportedGrammar();
  return Buffer.from(text);
}

export class TableWriter {
  readonly entries: Uint8Array[] = [];
  private readonly constants = new Map<string, number>();
  private end = TABLES;

  struct<T extends object>(struct: Struct<T>, entry: Entry<T> = {}): number {
    return this.append(bytesOfStruct(struct, entry));
  }

  /** Links the entries by `next`, and returns the address of the first. */
  list<T extends { next: T }>(struct: Struct<T>, entries: Entry<T>[]): number {
    return entries.reduceRight((next, entry) => this.struct(struct, { ...entry, next }), 0);
  }

  slotList(slots: number[]): number {
    return slots.reduceRight((next, slot) => this.struct(SlotList, { next, slot }), 0);
  }

  /** Room for the module to copy a text into. Vector instructions write up to 16 bytes past the text. */
  buffer(size: number): number {
    return this.append(Buffer.alloc(size + 16));
  }

  /** Several texts become a list. */
  text(...texts: string[]): number {
    return texts.reduceRight((next, text) => {
      const start = this.constant(utf8Of(text));
      return this.struct(Text, { start, end: start + Buffer.byteLength(text), next });
    }, 0);
  }

  /** A number for each of the 256 bytes. Here and in a set, the code 128 stands for all bytes beyond ASCII. */
  byteTable(byCode: number[]): number {
    return this.constant(Buffer.concat([Buffer.from(byCode), Buffer.alloc(127, byCode[128])]));
  }

  /**
   * A set takes 18 bytes. In the first 16, an ASCII byte's low four bits pick a byte, and its high four pick a bit.
   * The last two are all ones if the bytes beyond ASCII are in the set. In that case the first 16 are inverted.
   */
  byteSet(set: (code: number) => boolean): number {
    const isInverted = set(128);
    const bytes = Buffer.alloc(18).fill(isInverted ? 0xff : 0, 16);
    for (let byte = 0; byte < 128; byte++) {
      if (set(byte) !== isInverted) bytes[byte & 15] = (bytes[byte & 15] ?? 0) | (1 << (byte >> 4));
    }
    return this.constant(bytes);
  }

  /** Stores bytes that the module only reads. Equal ones are stored once. */
  private constant(bytes: Buffer): number {
    const key = bytes.toString('latin1');
    const address = this.constants.get(key) ?? this.append(bytes);
    this.constants.set(key, address);
    return address;
  }

  private append(bytes: Uint8Array): number {
    const address = this.end;
    const padding = new Uint8Array(-bytes.length & 3);
    this.entries.push(bytes, padding);
    this.end += bytes.length + padding.length;
    if (this.end > TABLES + TABLES_SIZE) throw new UnsupportedGrammar();
    return address;
  }
}
