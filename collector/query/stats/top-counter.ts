// Finds a field's commonest values in bounded memory. The key is a value's JSON, so most values need no decoding.
import { ByteSet } from '../../index/columns/byte-set.ts';
import type { Column, Rows } from '../../index/columns/column.ts';
import { type Counted, DictionaryColumn } from '../../index/columns/dictionary-column.ts';
import { type Scalar, type Value, viewOf } from '../../store/record-json.ts';
import type { Derive } from '../select/fields.ts';

export interface Top {
  /** The commonest value comes first. */
  values: [value: Scalar, count: number][];
  /** The most by which a count may be too low, because rare values were dropped to save memory. 0 means exact. */
  error: number;
}

/** The memory that a value takes in addition to its own bytes. */
const OVERHEAD_BYTES = 32;
const LOW_COUNT = 256;

/** Holds the JSON of the value that is being added, unless that is very long. */
const scratch = Buffer.alloc(4096);
const scratchView = viewOf(scratch);

/** The count at this rank, where the highest has rank 0. */
function countAt(counts: number[] | Counted['counts'], rank: number): number {
  if (rank >= counts.length) return 0;
  // Among many different values most counts are low, and those need no sorting.
  const [timesOfLow, high] = [new Int32Array(LOW_COUNT), [] as number[]];
  for (let at = 0; at < counts.length; at++) {
    const count = counts[at] ?? 0;
    if (count < LOW_COUNT) timesOfLow[count] = (timesOfLow[count] ?? 0) + 1;
    else high.push(count);
  }
  if (rank < high.length) return new Float64Array(high).sort().at(-1 - rank) ?? 0;
  let count = LOW_COUNT - 1;
  for (let left = rank - high.length; count > 1 && left >= (timesOfLow[count] ?? 0); count--)
    left -= timesOfLow[count] ?? 0;
  return count;
}

interface CountOptions {
  derive?: Derive;
  /** Only so many of the commonest values are counted, which is quicker where nearly all differ. The error covers the others. */
  keep?: number;
}

export class TopCounter {
  private readonly values = new ByteSet();
  /** Each value's count, at the value's number in `values`. */
  private counts: number[] = [];
  private error = 0;

  /** The capacity is in bytes. Texts are counted by their first `maxLength` characters. */
  constructor(
    private readonly capacity: number,
    private readonly maxLength: number = Number.POSITIVE_INFINITY,
  ) {}

  /** For a list, each item is counted. */
  add(value: Value, count = 1): void {
    if (typeof value === 'object') for (const item of value) this.add(item ?? undefined, count);
    if (typeof value === 'object' || value === undefined) return;
    const json = JSON.stringify(typeof value === 'string' ? value.slice(0, this.maxLength) : value);
    const view = 3 * json.length <= scratch.length ? scratchView : viewOf(Buffer.from(json));
    this.addJson(view, 0, view === scratchView ? scratch.write(json) : view.byteLength, count);
  }

  addColumn(column: Column, rows: Rows, options: CountOptions = {}): void {
    if (column instanceof DictionaryColumn) this.addCounted(column, column.count(rows), options);
    else {
      const read = column.reader(options.derive ?? ((value) => value));
      for (const row of rows) this.add(read(row));
    }
  }

  addCounted(column: DictionaryColumn, { used, counts }: Counted, { derive, keep }: CountOptions): void {
    const least = keep === undefined || derive ? 0 : countAt(counts.subarray(1), keep);
    const { json, starts, ends } = column.values;
    const view = viewOf(json);
    let ties = keep ?? 0;
    for (let id = 1; id < counts.length && least > 0; id++) if ((counts[id] ?? 0) > least) ties--;
    for (let at = 0; at < used.length; at++) {
      const id = used[at] ?? 0;
      const count = counts[id] ?? 0;
      // Values that are derived or cut short may add up to a common one, so none of those is left out.
      const isAsStored = !derive && column.lengthOf(id) <= this.maxLength;
      if (isAsStored && (count < least || (count === least && ties-- <= 0))) continue;
      if (isAsStored && column.isText(id)) this.addJson(view, starts[id - 1] ?? 0, ends[id - 1] ?? 0, count);
      else this.add(derive ? derive(column.valueOf(id)) : column.valueOf(id), count);
    }
    this.error += least;
  }

  merge({ values, error }: Top): void {
    for (const [value, count] of values) this.add(value, count);
    this.error += error;
  }

  top(limit: number): Top {
    const least = countAt(this.counts, limit - 1);
    const values: Top['values'] = [];
    let ties = 0;
    this.counts.forEach((count, at) => {
      if (count > least || (count === least && ties++ < limit))
        values.push([JSON.parse(this.values.textOf(at)), count]);
    });
    values.sort(([a, countOfA], [b, countOfB]) => countOfB - countOfA || (a < b ? -1 : 1));
    return { values: values.slice(0, limit), error: this.error };
  }

  /** Like `top`, but for a later `merge`: the error also covers the values that are cut off. */
  truncated(limit: number): Top {
    return { values: this.top(limit).values, error: this.error + countAt(this.counts, limit) };
  }

  private addJson(view: DataView, start: number, end: number, count: number): void {
    const { values, counts } = this;
    const at = values.add(view, start, end);
    if (at < counts.length) counts[at] = (counts[at] ?? 0) + count;
    else if (counts.push(count) * OVERHEAD_BYTES + values.byteLength > this.capacity) this.dropRarerHalf();
  }

  private dropRarerHalf(): void {
    const median = countAt(this.counts, this.counts.length >> 1);
    this.values.retain((at) => (this.counts[at] ?? 0) > median);
    this.counts = this.counts.filter((count) => count > median);
    this.error += median;
  }
}
