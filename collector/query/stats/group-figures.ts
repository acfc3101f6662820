// The figures of numbered groups. They lie in one array, a group after the other, since every record touches its group's.
import type { Rows } from '../../index/columns/column.ts';
import type { Ids } from '../../index/columns/dictionary-column.ts';
import { Histograms } from './histograms.ts';
import { rankOf } from './latency-bins.ts';
import type { Measures } from './measures.ts';

/** Where each figure is among its group's. `timed` counts the records with a duration, and `time` adds those up. */
const PLACES = { count: 0, errors: 1, bytes: 2, timed: 3, time: 4, max: 5, histogram: 6 };
const { count: COUNT, errors: ERRORS, bytes: BYTES, timed: TIMED, time: TIME, max: MAX, histogram: HISTOGRAM } = PLACES;
const WIDTH = 8;

export type Sum = 'count' | 'errors' | 'bytes' | 'time';
export type Sums = Record<Sum, number>;

export class GroupFigures {
  private cells = new Float64Array(64 * WIDTH);
  private readonly histograms = new Histograms();

  bytesFor(groups: number): number {
    return groups * WIDTH * Float64Array.BYTES_PER_ELEMENT + this.histograms.byteLength;
  }

  /** A group begins with this call. */
  addCount(group: number, count: number): void {
    const { cells } = this;
    if (group * WIDTH >= cells.length) {
      this.cells = new Float64Array(2 * group * WIDTH);
      this.cells.set(cells);
    }
    this.cells[group * WIDTH + COUNT] = (this.cells[group * WIDTH + COUNT] ?? 0) + count;
  }

  /** Adds all but the counts. A row's group is `groups[ids[row]]`. */
  addMeasures(ids: Ids, groups: Int32Array, rows: Rows, { errorRows, bytes, durations }: Measures): void {
    const { cells } = this;
    for (let at = 0; at < errorRows.length; at++) {
      const cell = (groups[ids[errorRows[at] ?? 0] ?? 0] ?? 0) * WIDTH + ERRORS;
      cells[cell] = (cells[cell] ?? 0) + 1;
    }
    if (bytes) this.addBytes(ids, groups, rows, bytes);
    if (durations) this.addDurations(ids, groups, rows, durations);
  }

  sum(group: number, name: Sum): number {
    return this.cells[group * WIDTH + PLACES[name]] ?? 0;
  }

  sums(group: number): Sums {
    const sum = (name: Sum): number => this.sum(group, name);
    return { count: sum('count'), errors: sum('errors'), bytes: sum('bytes'), time: sum('time') };
  }

  /** It is null if no record of the group has a duration. The percentile 100 is exact. */
  percentile(group: number, percentile: number): number | null {
    const [timed = 0, max = 0, histogram = 0] = [TIMED, MAX, HISTOGRAM].map((at) => this.cells[group * WIDTH + at]);
    if (timed === 0) return null;
    const rank = rankOf(percentile, timed);
    return rank === timed ? max : Math.min(max, this.histograms.durationAt(histogram, rank));
  }

  /** Takes over the figures that `others` has for the group `from`. */
  copy(group: number, others: GroupFigures, from: number): void {
    this.addCount(group, 0);
    this.cells.set(others.cells.subarray(from * WIDTH, (from + 1) * WIDTH), group * WIDTH);
    const histogram = others.cells[from * WIDTH + HISTOGRAM];
    if (histogram) this.cells[group * WIDTH + HISTOGRAM] = this.histograms.copy(others.histograms, histogram);
  }

  private addBytes(ids: Ids, groups: Int32Array, rows: Rows, bytes: Float64Array): void {
    const { cells } = this;
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at] ?? 0;
      const cell = (groups[ids[row] ?? 0] ?? 0) * WIDTH + BYTES;
      cells[cell] = (cells[cell] ?? 0) + (bytes[row] || 0);
    }
  }

  private addDurations(ids: Ids, groups: Int32Array, rows: Rows, durations: Float64Array): void {
    const { cells, histograms } = this;
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at] ?? 0;
      const milliseconds = durations[row] ?? Number.NaN;
      if (!(milliseconds >= 0)) continue;
      const start = (groups[ids[row] ?? 0] ?? 0) * WIDTH;
      const timed = cells[start + TIMED] ?? 0;
      const max = cells[start + MAX] ?? 0;
      // Many groups have one record, so a group gets its histogram only with its second duration. The first is `max`.
      if (timed === 1) {
        cells[start + HISTOGRAM] = histograms.create();
        histograms.add(cells[start + HISTOGRAM] ?? 0, max);
      }
      if (timed > 0) histograms.add((cells[start + HISTOGRAM] ?? 0) | 0, milliseconds);
      if (milliseconds > max) cells[start + MAX] = milliseconds;
      cells[start + TIMED] = timed + 1;
      cells[start + TIME] = (cells[start + TIME] ?? 0) + milliseconds;
    }
  }
}
