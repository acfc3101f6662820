// The memory that the figures of groups lie in: that of the WebAssembly module in assembly/, or a plain one.
import { type Started, startModule } from '../../../../shared/wasm/start-module.ts';
import type { Rows } from '../../../index/columns/column.ts';
import type { Ids } from '../../../index/columns/dictionary-column.ts';
import type { NumberColumn } from '../../../index/columns/number-column.ts';
import { Spare } from '../../../runtime/spare.ts';
import * as layout from './assembly/layout.ts';
import type { Measures } from './measures.ts';
import { moduleBytes } from './module-bytes.ts';

/** What assembly/main.ts exports. */
type Instance = Started<{
  addRows(figuresEnd: number, from: number, to: number, idSize: number, idMask: number): number;
}>;

/** The module can't make room, so it gets so many rows at once, and room for the most that they could need. */
const ROWS_IN_CALL = 4 * 1024;
/** A row needs the most if it carries through all the bytes of a count, and no count has more than six. */
const ROOM_FOR_CALL = ROWS_IN_CALL * 6 * (layout.GROUP_SIZE + layout.PAGE_SIZE);
const PLAIN_START = 8;

const spare = new Spare<Instance>();

export class FigureMemory {
  /** These are views of all of it. They are replaced when it grows. */
  floats: Float64Array;
  words: Uint32Array;
  bytes: Uint8Array;
  private readonly instance: Instance | undefined;
  private readonly start: number;
  private end: number;

  constructor(isPlain: boolean) {
    this.instance = isPlain
      ? undefined
      : (spare.take() ?? startModule(moduleBytes, layout.FIGURES + 2 * ROOM_FOR_CALL));
    this.end = this.start = this.instance ? layout.FIGURES : PLAIN_START;
    this.words = new Uint32Array(this.instance?.memory.buffer ?? new ArrayBuffer(4096));
    this.floats = new Float64Array(this.words.buffer);
    this.bytes = new Uint8Array(this.words.buffer);
  }

  get byteLength(): number {
    return this.end - this.start;
  }

  /** Returns the address of so many zeros. No address is 0. */
  allocate(size: number): number {
    this.makeRoom(size);
    this.end += size;
    return this.end - size;
  }

  /** Empties it. Returns a function that gives the words that were at an address. */
  takeAll(): (address: number, size: number) => Uint32Array {
    const { start } = this;
    const words = this.words.slice(start / 4, this.end / 4);
    this.clear();
    return (address, size) => words.subarray((address - start) / 4, (address - start + size) / 4);
  }

  /** Adds the rows with the module. If that can't be, it adds nothing and returns false. */
  addQuickly(ids: Ids, groups: Int32Array, rows: Rows, { errors, bytes, durations }: Measures): boolean {
    const { instance } = this;
    if (!instance || Math.max(ids.length, groups.length) > layout.MAX_ROWS) return false;
    this.put(rows, layout.ROWS);
    this.put(ids, layout.IDS);
    this.put(groups, layout.GROUPS);
    this.put(errors.ids.subarray(0, ids.length), layout.ERROR_IDS);
    this.put(Float64Array.from(errors.isError.flatMap((isError) => [1, isError])), layout.INCREMENTS);
    this.putNumbers(bytes, layout.SIZES, ids.length);
    this.putNumbers(durations, layout.DURATIONS, ids.length);
    const idSize = ids.BYTES_PER_ELEMENT;
    for (let from = 0; from < rows.length; from += ROWS_IN_CALL) {
      this.makeRoom(ROOM_FOR_CALL);
      const to = Math.min(from + ROWS_IN_CALL, rows.length);
      this.end = instance.wasm.addRows(this.end, from, to, idSize, 256 ** idSize - 1);
    }
    return true;
  }

  /** It is of no use afterwards. */
  close(): void {
    if (!this.instance) return;
    this.clear();
    spare.keep(this.instance);
  }

  private clear(): void {
    this.words.fill(0, this.start / 4, this.end / 4);
    this.end = this.start;
  }

  private put({ buffer, byteOffset, byteLength }: ArrayBufferView, address: number): void {
    this.instance?.memory.set(new Uint8Array(buffer, byteOffset, byteLength), address);
  }

  private putNumbers(column: NumberColumn | undefined, address: number, rows: number): void {
    const { scale, planes } = column?.stored ?? { scale: column ? 0 : 1, planes: [] };
    this.floats[(address + layout.SCALE) >> 3] = scale;
    this.words[(address + layout.PLANE_COUNT) >> 2] = planes.length;
    for (const [rank, numbers] of (column && scale === 0 ? [column.values] : planes).entries())
      this.put(numbers.subarray(0, rows), address + layout.PLANES + rank * layout.MAX_ROWS);
  }

  private makeRoom(size: number): void {
    const { instance, words } = this;
    if (this.end + size <= words.byteLength) return;
    const wanted = 8 * Math.ceil((this.end + size) / 4);
    if (instance) instance.memory = instance.grow(wanted);
    this.words = new Uint32Array(instance?.memory.buffer ?? new ArrayBuffer(wanted));
    this.floats = new Float64Array(this.words.buffer);
    this.bytes = new Uint8Array(this.words.buffer);
    if (!instance) this.words.set(words);
  }
}
