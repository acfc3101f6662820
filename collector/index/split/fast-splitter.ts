// Splits records with no string or object for a value. assembly/ is the WebAssembly module, and this file is its host.
import { randomInt } from 'node:crypto';
import { orUndefined } from '../../../shared/or-undefined.ts';
import { moduleBytes } from '../../runtime/module-bytes.ts';
import { decodeValue } from '../../store/record-json.ts';
import { DictionaryColumn } from '../columns/dictionary-column.ts';
import { NumberColumn } from '../columns/number-column.ts';
import type { TokenList } from '../tokens/token-filter.ts';
import { lowerText } from '../tokens/tokens.ts';
import * as layout from './assembly/layout.ts';
import { FieldNames, type GiveWay, isShared, MEASUREMENTS, type SplitColumns, type Splitter } from './splitter.ts';

/** What assembly/main.ts exports. */
type Exports = {
  entryCount: { value: number };
  entriesEnd: { value: number };
  clearEntries(seed: number): void;
  clearField(field: number, isMeasurement: boolean): void;
  fillCells(field: number, rows: number): void;
  placeList(field: number, out: number): number;
  listValues(): void;
  splitLines(at: number, end: number, row: number, chunk: number, midnight: number): number;
  clearTokens(slotBits: number, salt: number): void;
  addTokens(entry: number, limit: number): number;
  hasOverflowed(): number;
  sortTokens(): number;
};

const PAGE_BYTES = 64 * 1024;
const BYTES_IN_STEP = 2 * 1024 * 1024;

let compiled: object | undefined;

/** It keeps its memory from part to part. What its methods return is a view of that memory, and holds until `start`. */
export class FastSplitter implements Splitter {
  /** Undefined where there is no WebAssembly with vector instructions, or no address space for its memory. */
  static create(): FastSplitter | undefined {
    const bytes = compiled ? undefined : moduleBytes('splitter');
    return orUndefined(() => {
      compiled ??= new WebAssembly.Module(bytes as Buffer);
      return new FastSplitter(compiled);
    });
  }

  private readonly wasm: Exports;
  private readonly memory: Buffer;
  private names = new FieldNames();
  /** Each field's address. */
  private readonly fields = new Map<string, number>();
  private midnight = 0;
  private rows = 0;

  private constructor(module: object) {
    const memory = new WebAssembly.Memory({ initial: Math.ceil(layout.MEMORY_SIZE / PAGE_BYTES) });
    const bytes = Buffer.from(memory.buffer);
    const host = {
      fieldOf: this.fieldOf.bind(this),
      numberAt: (at: number, end: number): number => {
        const value = decodeValue(bytes, at, end);
        return typeof value === 'number' ? value : Number.NaN;
      },
      lowerValue: (at: number, end: number): number =>
        layout.LOWERED + bytes.write(lowerText(bytes.toString('utf8', at, end)), layout.LOWERED, layout.LOWERED_SIZE),
    };
    this.memory = bytes;
    this.wasm = new WebAssembly.Instance(module, { env: { memory }, host }).exports as Exports;
  }

  start(midnight: number): void {
    [this.names, this.midnight, this.rows] = [new FieldNames(), midnight, 0];
    this.fields.clear();
    this.wasm.clearEntries(randomInt(2 ** 31));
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
        columns.set(name, new DictionaryColumn(memory, starts, ends, new Uint32Array(memory.buffer, cells, rows)));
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
