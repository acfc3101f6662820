// Splits records with no string or object for a value. The work is done by the WebAssembly module in assembly/.
import { randomInt } from 'node:crypto';
import { decodeValue } from '../../store/record-json.ts';
import { DictionaryColumn } from '../columns/dictionary-column.ts';
import { NumberColumn } from '../columns/number-column.ts';
import type { TokenList } from '../tokens/token-filter.ts';
import * as layout from './assembly/layout.ts';
import { type Instance, instantiate } from './instance.ts';
import { FieldNames, type GiveWay, isShared, MEASUREMENTS, type SplitColumns, type Splitter } from './splitter.ts';

const BYTES_IN_STEP = 2 * 1024 * 1024;

/** It keeps its memory from part to part. What its methods return is a view of that memory, and holds until `start`. */
export class FastSplitter implements Splitter {
  /** Undefined where the module can't run. */
  static create(): FastSplitter | undefined {
    const instance = instantiate((...addresses) => splitter?.fieldOf(...addresses) ?? 0);
    const splitter: FastSplitter | undefined = instance && new FastSplitter(instance.wasm, instance.memory);
    return splitter;
  }

  private names = new FieldNames();
  /** Each field's address. */
  private readonly fields = new Map<string, number>();
  private midnight = 0;
  private rows = 0;

  private constructor(
    private readonly wasm: Instance['wasm'],
    private readonly memory: Buffer,
  ) {}

  start(midnight: number): void {
    [this.names, this.midnight, this.rows] = [new FieldNames(), midnight, 0];
    this.fields.clear();
    this.wasm.clearEntries(randomInt(2 ** 31), layout.ENTRY_SLOT_BITS);
  }

  get isFull(): boolean {
    const { wasm, rows } = this;
    const hasManyValues =
      wasm.entryCount.value >= layout.FULL_ENTRIES || wasm.entriesEnd.value - layout.ENTRIES >= layout.FULL_ENTRY_BYTES;
    return rows >= layout.FULL_ROWS || hasManyValues;
  }

  add(lines: Buffer, chunk: number): boolean {
    if (lines.length > layout.MAX_CHUNK_BYTES || this.isFull) return false;
    const end = layout.INPUT + lines.copy(this.memory, layout.INPUT);
    this.rows = this.wasm.splitLines(layout.INPUT, end, this.rows, chunk, this.midnight);
    return this.rows >= 0;
  }

  times(): Float64Array {
    return new Float64Array(this.memory.buffer, layout.TIMES, this.rows);
  }

  columns(): SplitColumns {
    const { wasm, memory, rows } = this;
    const columns: SplitColumns = new Map();
    let bounds = layout.BOUNDS;
    for (const [name, field] of this.fields) {
      const cells = field + layout.CELLS_OFFSET;
      wasm.fillCells(field, rows);
      if (isShared(name)) columns.set(name, undefined);
      else if (MEASUREMENTS.includes(name))
        columns.set(name, new NumberColumn(new Float64Array(memory.buffer, cells, rows)));
      else {
        const size = wasm.placeList(field, bounds);
        const [starts, ends] = [
          new Int32Array(memory.buffer, bounds, size),
          new Int32Array(memory.buffer, bounds + 4 * size, size),
        ];
        columns.set(
          name,
          new DictionaryColumn({ json: memory, starts, ends }, new Uint32Array(memory.buffer, cells, rows)),
        );
        bounds += 8 * size;
      }
    }
    wasm.listValues();
    return columns;
  }

  /** Few values have more than two tokens of their own. If these have, it starts again with a larger table. */
  async tokens(salt: number, giveWay: GiveWay): Promise<TokenList | undefined> {
    const { wasm } = this;
    const [entries, end] = [wasm.entryCount.value, wasm.entriesEnd.value];
    for (let bits = Math.max(10, Math.ceil(Math.log2(2 * entries))); bits <= layout.MAX_TOKEN_SLOT_BITS; bits++) {
      wasm.clearTokens(bits, salt);
      for (let entry = layout.ENTRIES; entry < end && !wasm.hasOverflowed(); ) {
        entry = wasm.addTokens(entry, Math.min(end, entry + BYTES_IN_STEP));
        await giveWay();
      }
      if (!wasm.hasOverflowed()) return new Uint32Array(this.memory.buffer, layout.TABLE, 3 * wasm.sortTokens());
    }
    return undefined;
  }

  private fieldOf(object: number, objectEnd: number, key: number, keyEnd: number): number {
    const textAt = (at: number, end: number): string => (at < end ? String(decodeValue(this.memory, at, end)) : '');
    const name = this.names.nameOf(textAt(object, objectEnd), textAt(key, keyEnd));
    if (!this.fields.has(name) && this.fields.size < layout.MAX_FIELDS) {
      const field = layout.FIELDS + layout.FIELD_SIZE * this.fields.size;
      this.wasm.clearField(field, MEASUREMENTS.includes(name));
      this.fields.set(name, field);
    }
    return this.fields.get(name) ?? 0;
  }
}
