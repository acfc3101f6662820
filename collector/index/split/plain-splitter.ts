// The plain way to split records, which the fast splitter must equal. It is many times slower, and is used where the
// machine has no WebAssembly with vector instructions, and for records that another program has laid out otherwise.
import { isObject } from '../../../shared/config/spelling.ts';
import { viewOf } from '../../store/record-json.ts';
import { DictionaryBuilder } from '../columns/dictionary-column.ts';
import { NumberColumn } from '../columns/number-column.ts';
import { type TokenList, tokenListOf } from '../tokens/token-filter.ts';
import { keyOf, lowerText, tokensOf } from '../tokens/tokens.ts';
import { FieldNames, type GiveWay, isShared, MEASUREMENTS, type SplitColumns, type Splitter } from './splitter.ts';

/** It needs far more memory for a value and its tokens than the fast splitter does, so its parts are smaller. */
const FULL_ROWS = 64 * 1024;
const FULL_VALUE_BYTES = 1024 * 1024;
const VALUES_IN_STEP = 500;

interface Field {
  dictionary: DictionaryBuilder;
  /** At a value's id, a bit for each chunk that has it. */
  chunks: bigint[];
  /** A measurement's values, by row. */
  numbers: number[];
}

export class PlainSplitter implements Splitter {
  private names = new FieldNames();
  private fields = new Map<string, Field>();
  private rowTimes: number[] = [];

  start(): void {
    [this.names, this.fields, this.rowTimes] = [new FieldNames(), new Map(), []];
  }

  get isFull(): boolean {
    const bytes = [...this.fields.values()].reduce((sum, { dictionary }) => sum + dictionary.byteLength, 0);
    return this.rowTimes.length >= FULL_ROWS || bytes >= FULL_VALUE_BYTES;
  }

  add(lines: Buffer, chunk: number): boolean {
    const bit = 1n << BigInt(chunk);
    for (const line of lines.toString().split('\n').slice(0, -1)) {
      const { time, ...record } = JSON.parse(line);
      for (const [key, value] of Object.entries(record)) {
        if (!isObject(value)) this.addValue(this.names.nameOf('', key), value, bit);
        else for (const [inner, item] of Object.entries(value)) this.addValue(this.names.nameOf(key, inner), item, bit);
      }
      this.rowTimes.push(Date.parse(time));
    }
    return true;
  }

  times(): Float64Array {
    return new Float64Array(this.rowTimes);
  }

  columns(): SplitColumns {
    const columns: SplitColumns = new Map();
    for (const [name, { dictionary, numbers }] of this.fields) {
      const isMixed = numbers.length > 0 && dictionary.byteLength > 0;
      if (isShared(name) || isMixed) columns.set(name, undefined);
      else if (numbers.length === 0) columns.set(name, dictionary.column(this.rowTimes.length));
      else
        columns.set(name, new NumberColumn(Float64Array.from(this.rowTimes, (_, row) => numbers[row] ?? Number.NaN)));
    }
    return columns;
  }

  async tokens(salt: number, giveWay: GiveWay): Promise<TokenList> {
    const chunksByKey = new Map<number, bigint>();
    for (const { dictionary, chunks } of this.fields.values()) {
      const values = dictionary.column(0);
      for (let id = 1; id <= values.size; id++) {
        for (const token of tokensOf(lowerText(values.jsonOf(id)))) {
          const key = keyOf(token, salt);
          chunksByKey.set(key, (chunksByKey.get(key) ?? 0n) | (chunks[id] ?? 0n));
        }
        if (id % VALUES_IN_STEP === 0) await giveWay();
      }
    }
    return tokenListOf(chunksByKey);
  }

  private addValue(name: string, value: unknown, chunk: bigint): void {
    const field = this.fields.get(name) ?? { dictionary: new DictionaryBuilder(), chunks: [], numbers: [] };
    this.fields.set(name, field);
    const row = this.rowTimes.length;
    if (typeof value === 'number' && MEASUREMENTS.includes(name)) field.numbers[row] = value;
    else {
      const json = Buffer.from(JSON.stringify(value));
      const id = field.dictionary.add(row, viewOf(json), 0, json.length);
      field.chunks[id] = (field.chunks[id] ?? 0n) | chunk;
    }
  }
}
