// Gathers one field's values while a part is built, for its column and for the token filter.
import { decodeValue, endOfValue, QUOTE } from '../store/record-json.ts';
import { withRoom } from './columns/column.ts';
import { DictionaryBuilder, type DictionaryColumn } from './columns/dictionary-column.ts';
import { NumberBuilder, type NumberColumn } from './columns/number-column.ts';
import type { TokenTable } from './tokens/token-table.ts';
import { addKeysOfValue } from './tokens/tokens.ts';

/** These have a column of numbers, and no tokens. */
const MEASUREMENTS = ['bytes', 'request_bytes', 'duration_ms'];
/** A dictionary of up to this size is always stored. A larger one is stored if its values have two rows each. */
const SMALL_DICTIONARY_BYTES = 64 * 1024;
/** What a value takes in memory besides its JSON. */
const OVERHEAD_BYTES = 32;

export class FieldBuilder {
  private readonly numbers?: NumberBuilder;
  private dictionary = new DictionaryBuilder();
  /** At twice a value's id, the set of the chunks that have it, as `TokenTable` takes it. */
  private chunks = new Int32Array(256);
  private lastId = 0;
  private isRepeating = false;
  private hasDropped = false;

  /** With `isShared` it takes the values of several fields, and makes no column. */
  constructor(
    readonly name: string,
    private readonly isShared = false,
  ) {
    if (MEASUREMENTS.includes(name)) this.numbers = new NumberBuilder();
  }

  get memoryBytes(): number {
    const { byteLength, size } = this.dictionary.values;
    return byteLength + OVERHEAD_BYTES * size;
  }

  /** Takes the value that begins at `start`, in the chunk with this number. Returns where the value ends. */
  add(row: number, chunk: number, bytes: Buffer, view: DataView, start: number, limit: number): number {
    const { dictionary, numbers } = this;
    // A field such as `site` has the same text in record after record, and comparing is quicker than looking it up.
    let end = this.isRepeating ? dictionary.values.endOfMatch(this.lastId - 1, view, start, limit) : 0;
    if (end > 0) dictionary.set(row, this.lastId);
    else {
      end = endOfValue(bytes, view, start, limit);
      const value = numbers && decodeValue(bytes, start, end);
      if (typeof value === 'number') {
        numbers?.add(row, value);
        return end;
      }
      const id = dictionary.add(row, view, start, end);
      this.isRepeating = id === this.lastId && bytes[start] === QUOTE;
      this.lastId = id;
      if (2 * id + 2 > this.chunks.length) this.chunks = withRoom(this.chunks, 2 * id + 2);
    }
    const at = 2 * this.lastId + (chunk >> 5);
    this.chunks[at] = (this.chunks[at] ?? 0) | (1 << chunk);
    return end;
  }

  /** The values since the last `drop`. Other rows have none. */
  values(rows: number): DictionaryColumn {
    return this.dictionary.column(rows);
  }

  /** Adds the tokens of the values since the last `drop`. A value is cut into tokens once, however often it came. */
  addTokens(table: TokenTable): void {
    const [json, bounds] = this.dictionary.values.members();
    for (let id = 1; id < bounds.length; id++) {
      table.inChunks(this.chunks[2 * id] ?? 0, this.chunks[2 * id + 1] ?? 0);
      addKeysOfValue(json, bounds[id - 1] ?? 0, bounds[id] ?? 0, table);
    }
  }

  /** Frees the values so far. The field then gets no column in this part. */
  drop(): void {
    this.dictionary = new DictionaryBuilder();
    this.chunks = new Int32Array(256);
    this.isRepeating = false;
    this.lastId = 0;
    this.hasDropped = true;
  }

  /** Undefined if a column would lack values, or would be nearly a second copy of them, as for a request id. */
  column(rows: number): DictionaryColumn | NumberColumn | undefined {
    const { size, byteLength } = this.dictionary.values;
    if (this.isShared || this.hasDropped) return undefined;
    if (this.numbers) return size === 0 ? this.numbers.column(rows) : undefined;
    return byteLength <= SMALL_DICTIONARY_BYTES || 2 * size <= rows ? this.values(rows) : undefined;
  }
}
