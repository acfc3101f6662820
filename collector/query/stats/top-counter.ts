// Finds a field's commonest values in bounded memory. The key is a value's JSON, so most values need no decoding.
import { CAUSE, fieldReader } from '../select/fields.ts';
import { type RecordReader, type Scalar, type Value, viewOf } from '../select/record-reader.ts';
import { ByteSet } from './byte-set.ts';

export interface Top {
  /** The commonest value comes first. */
  values: [value: Scalar, count: number][];
  /** The most by which a count may be too low, because rare values were dropped to save memory. 0 means exact. */
  error: number;
}

/** The memory that a value takes in addition to its own bytes. */
const OVERHEAD_BYTES = 32;

/** Holds the JSON of the value that is being added, unless that is very long. */
const scratch = Buffer.alloc(4096);
const scratchView = viewOf(scratch);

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

  /** Returns a function that counts the field of the reader's current line. */
  adder(lines: RecordReader, field: string): () => void {
    const read = fieldReader(lines, field);
    if (field === CAUSE) return () => this.add(read());
    const slot = lines.slot(field);
    return () => {
      if (!lines.has(slot)) return;
      if (slot.plain && slot.end - slot.start <= this.maxLength) this.addJson(lines.view, slot.start, slot.end, 1);
      else this.add(read());
    };
  }

  merge({ values, error }: Top): void {
    for (const [value, count] of values) this.add(value, count);
    this.error += error;
  }

  top(limit: number): Top {
    const least = this.countAt(limit - 1);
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
    return { values: this.top(limit).values, error: this.error + this.countAt(limit) };
  }

  private addJson(view: DataView, start: number, end: number, count: number): void {
    const { values, counts } = this;
    const at = values.add(view, start, end);
    if (at < counts.length) counts[at] = (counts[at] ?? 0) + count;
    else if (counts.push(count) * OVERHEAD_BYTES + values.byteLength > this.capacity) this.dropRarerHalf();
  }

  private countAt(rank: number): number {
    if (rank >= this.counts.length) return 0;
    // Among many different values most occur only once, and those need no sorting.
    return new Float64Array(this.counts.filter((count) => count > 1)).sort().at(-1 - rank) ?? 1;
  }

  private dropRarerHalf(): void {
    const median = this.countAt(this.counts.length >> 1);
    this.values.retain((at) => (this.counts[at] ?? 0) > median);
    this.counts = this.counts.filter((count) => count > median);
    this.error += median;
  }
}
