// Numbers the values of many stored dictionaries, which mostly have the same ones. Looking those up is the largest cost
// of `top` and of groups, and the splitter's hash table does it sooner than JavaScript.
import { randomInt } from 'node:crypto';
import { Spare } from '../../runtime/spare.ts';
import { DictionaryColumn } from '../columns/dictionary-column.ts';
import type { SortedValues } from '../columns/sorted-values.ts';
import * as layout from './assembly/layout.ts';
import { type Instance, instantiate } from './instance.ts';

/** At these it is full, and must be cleared. */
const FULL_VALUES = 48 * 1024;
const FULL_BYTES = 4 * 1024 * 1024;
/** There are slots for one more dictionary than it has when it is full, and no more: a smaller table is quicker. */
const SLOT_BITS = 17;
const FIELD = layout.FIELDS;

/** Numbers begin at 1, and stay below this. */
export const NUMBER_LIMIT = 2 ** SLOT_BITS;

const spare = new Spare<Instance>();

/** The lists that it returns lie in the module's memory, and hold until its next use. */
export class StoredValues {
  /** Undefined where the module can't run. */
  static open(): StoredValues | undefined {
    const instance = spare.take() ?? instantiate();
    return instance && new StoredValues(instance);
  }

  private constructor(private readonly instance: Instance) {
    this.clear();
  }

  get isFull(): boolean {
    const { wasm } = this.instance;
    return wasm.entryCount.value >= FULL_VALUES || wasm.entriesEnd.value - layout.ENTRIES >= FULL_BYTES;
  }

  /** Returns the number of the value of each id in `used`, and the dictionary's values, which it had to restore. */
  add(sorted: SortedValues, used: Int32Array): { numbers: Int32Array; restored: DictionaryColumn } {
    const { wasm, memory } = this.instance;
    const size = sorted.shared.length;
    memory.set(sorted.rests, layout.INPUT);
    memory.set(sorted.shared, layout.SHARED_LENGTHS);
    new Uint32Array(memory.buffer, layout.REST_LENGTHS).set(sorted.restLengths);
    new Int32Array(memory.buffer, layout.USED_IDS).set(used);
    wasm.addStored(FIELD, size, used.length);
    const numbers = new Int32Array(memory.buffer, FIELD + layout.CELLS_OFFSET, used.length);
    return { numbers, restored: this.valuesAt(size, 1) };
  }

  /** All its values, with their numbers as ids. It must be cleared afterwards. */
  list(): DictionaryColumn {
    const size = this.instance.wasm.placeList(FIELD, layout.BOUNDS);
    this.instance.wasm.listValues();
    return this.valuesAt(size, size);
  }

  clear(): void {
    this.instance.wasm.clearEntries(randomInt(2 ** 31), SLOT_BITS);
    this.instance.wasm.clearField(FIELD, false);
  }

  /** It is of no use afterwards. */
  close(): void {
    spare.keep(this.instance);
  }

  /** A column with no rows. BOUNDS has where its values start, and from the index `firstEnd` where they end. */
  private valuesAt(size: number, firstEnd: number): DictionaryColumn {
    const { memory } = this.instance;
    const bounds = new Int32Array(memory.buffer, layout.BOUNDS, firstEnd + size);
    const values = { json: memory, starts: bounds.subarray(0, size), ends: bounds.subarray(firstEnd) };
    return new DictionaryColumn(values, new Uint8Array());
  }
}
