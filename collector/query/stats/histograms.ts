// A histogram of durations for each of many groups. Most groups use few bins, so bins are kept in pages that are made
// when a duration first falls into them.
import { binOf, DOUBLING_BITS, millisecondsOf } from './latency-bins.ts';

const PAGE_BINS = 1 << DOUBLING_BITS;
/** These reach to 11 days. The last bin also takes all that is longer. */
const PAGES = 40;
const LAST_BIN = PAGES * PAGE_BINS - 1;

export class Histograms {
  /** A histogram is the offset of PAGES cells, each 0 or the offset of a page. A page is a count for each of its bins. */
  private cells = new Uint32Array(1024);
  private end = 1;

  get byteLength(): number {
    return this.end * Uint32Array.BYTES_PER_ELEMENT;
  }

  /** Returns a new, empty histogram. */
  create(): number {
    return this.allocate(PAGES);
  }

  add(histogram: number, milliseconds: number): void {
    const bin = Math.min(binOf(milliseconds), LAST_BIN);
    const entry = histogram + (bin >> DOUBLING_BITS);
    const cell = (this.cells[entry] || this.addPage(entry)) + (bin & (PAGE_BINS - 1));
    this.cells[cell] = (this.cells[cell] ?? 0) + 1;
  }

  /** The duration at this rank, where the shortest has rank 1. It is infinite if it is in the last bin. */
  durationAt(histogram: number, rank: number): number {
    const { cells } = this;
    for (let bin = 0, left = rank; bin < LAST_BIN; bin++) {
      const page = cells[histogram + (bin >> DOUBLING_BITS)] ?? 0;
      if (page === 0) bin += PAGE_BINS - 1;
      else left -= cells[page + (bin & (PAGE_BINS - 1))] ?? 0;
      if (left <= 0) return millisecondsOf(bin);
    }
    return Number.POSITIVE_INFINITY;
  }

  /** Returns a copy of a histogram that `others` has. */
  copy(others: Histograms, histogram: number): number {
    const copy = this.create();
    for (let at = 0; at < PAGES; at++) {
      const from = others.cells[histogram + at] ?? 0;
      if (from === 0) continue;
      const to = this.addPage(copy + at);
      this.cells.set(others.cells.subarray(from, from + PAGE_BINS), to);
    }
    return copy;
  }

  private addPage(entry: number): number {
    const page = this.allocate(PAGE_BINS);
    this.cells[entry] = page;
    return page;
  }

  private allocate(length: number): number {
    const { cells } = this;
    if (this.end + length > cells.length) {
      this.cells = new Uint32Array(2 * cells.length);
      this.cells.set(cells);
    }
    this.end += length;
    return this.end - length;
  }
}
