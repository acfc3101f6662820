// Counts values in bounded memory. Each is known by its JSON, so most are counted straight from a record's bytes.

import { CAUSE, readerOf } from '../select/fields.ts';
import type { Lines, Scalar, Value } from '../select/record-reader.ts';
import { ByteSet, viewOf } from './byte-set.ts';

export interface Top {
  /** The commonest first. */
  values: [value: Scalar, count: number][];
  /** The most by which a count may be too low, because rare values were dropped on the way. 0 means exact. */
  error: number;
}

/** What a value takes beside its own bytes. */
const OVERHEAD_BYTES = 32;

/** Holds the JSON of the value that is being added, unless that is very long. */
const scratch = Buffer.alloc(4096);
const scratchView = viewOf(scratch);

export class Counter {
  private readonly values = new ByteSet();
  /** By the values' numbers. */
  private counts: number[] = [];
  private error = 0;

  /** The capacity is in bytes. Texts are counted by their first `maxLength` characters. */
  constructor(
    private readonly capacity: number,
    private readonly maxLength: number = Number.POSITIVE_INFINITY,
  ) {}

  /** Each value of a list counts. */
  add(value: Value, count = 1): void {
    if (typeof value === 'object') for (const item of value) this.add(item ?? undefined, count);
    if (typeof value === 'object' || value === undefined) return;
    const json = JSON.stringify(typeof value === 'string' ? value.slice(0, this.maxLength) : value);
    const view = 3 * json.length <= scratch.length ? scratchView : viewOf(Buffer.from(json));
    this.addJson(view, 0, view === scratchView ? scratch.write(json) : view.byteLength, count);
  }

  /** Gives a function that adds a field of the chunk's current line. */
  adder(lines: Lines, field: string): () => void {
    const read = readerOf(lines, field);
    if (field === CAUSE) return () => this.add(read());
    const cell = lines.cell(field);
    return () => {
      if (!lines.has(cell)) return;
      if (cell.plain && cell.end - cell.start <= this.maxLength) this.addJson(lines.view, cell.start, cell.end, 1);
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

  /** For a later `merge`: its error includes what it leaves out. */
  abridged(limit: number): Top {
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
    // Where there are many values most come once, and those need no sorting.
    return new Float64Array(this.counts.filter((count) => count > 1)).sort().at(-1 - rank) ?? 1;
  }

  private dropRarerHalf(): void {
    const median = this.countAt(this.counts.length >> 1);
    this.values.retain((at) => (this.counts[at] ?? 0) > median);
    this.counts = this.counts.filter((count) => count > median);
    this.error += median;
  }
}
