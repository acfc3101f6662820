// Adds up the counts of many dictionary columns, which mostly have the same values. Looking those up is the largest cost
// of `top`, and the splitter's hash table does it sooner than JavaScript.
import { randomInt } from 'node:crypto';
import { Spare } from '../../runtime/spare.ts';
import { rowsBetween } from '../columns/column.ts';
import { type Counted, DictionaryColumn } from '../columns/dictionary-column.ts';
import * as layout from './assembly/layout.ts';
import { type Instance, instantiate } from './instance.ts';

/** At these it hands on what it has, and starts again. */
const FULL_VALUES = 48 * 1024;
const FULL_BYTES = 4 * 1024 * 1024;
/** There are slots for one more dictionary than a full merger has, and no more: a smaller table is quicker. */
const SLOT_BITS = 17;
const FIELD = layout.FIELDS;

const spare = new Spare<Instance>();

export class DictionaryMerger {
  private instance?: Instance;
  /** At each merged value's id. */
  private counts = new Float64Array();

  /** `receive` gets the merged values, or a column as it came if that is not a stored one. */
  constructor(private readonly receive: (column: DictionaryColumn, counted: Counted) => void) {
    this.instance = spare.take() ?? instantiate();
    this.clear();
  }

  add(column: DictionaryColumn, counted: Counted): void {
    const { used, counts } = counted;
    const { sorted } = column;
    if (!this.instance || !sorted) {
      this.receive(column, counted);
      return;
    }
    const { wasm, memory } = this.instance;
    memory.set(sorted.rests, layout.INPUT);
    memory.set(sorted.shared, layout.SHARED_LENGTHS);
    new Uint32Array(memory.buffer, layout.REST_LENGTHS).set(sorted.restLengths);
    new Int32Array(memory.buffer, layout.USED_IDS).set(used);
    wasm.addStored(FIELD, column.size, used.length);
    const ids = new Int32Array(memory.buffer, FIELD + layout.CELLS_OFFSET, used.length);
    const sums = this.counts;
    for (let at = 0; at < ids.length; at++)
      sums[ids[at] ?? 0] = (sums[ids[at] ?? 0] ?? 0) + (counts[used[at] ?? 0] ?? 0);
    if (wasm.entryCount.value < FULL_VALUES && wasm.entriesEnd.value - layout.ENTRIES < FULL_BYTES) return;
    this.handOn(this.instance);
    this.clear();
  }

  /** Hands on the rest. Call it once, at the end. */
  close(): void {
    if (!this.instance) return;
    this.handOn(this.instance);
    spare.keep(this.instance);
  }

  private clear(): void {
    this.instance?.wasm.clearEntries(randomInt(2 ** 31), SLOT_BITS);
    this.instance?.wasm.clearField(FIELD, false);
    this.counts = new Float64Array(2 ** SLOT_BITS);
  }

  private handOn({ wasm, memory }: Instance): void {
    const size = wasm.placeList(FIELD, layout.BOUNDS);
    wasm.listValues();
    const bounds = new Int32Array(memory.buffer, layout.BOUNDS, 2 * size);
    const values = { json: memory, starts: bounds.subarray(0, size), ends: bounds.subarray(size) };
    const column = new DictionaryColumn(values, new Uint8Array());
    this.receive(column, { used: rowsBetween(1, size + 1), counts: this.counts.subarray(0, size + 1) });
  }
}
