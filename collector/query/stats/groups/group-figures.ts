// The figures of groups, each of which is known by its address. assembly/layout.ts says how they lie in memory.
import type { Rows } from '../../../index/columns/column.ts';
import type { Ids } from '../../../index/columns/dictionary-column.ts';
import { binOf, millisecondsOf, rankOf } from '../latency-bins.ts';
import {
  BYTES,
  CARRY,
  COUNT,
  ERRORS,
  GROUP_SIZE,
  HISTOGRAM,
  LARGEST_COUNT,
  LAST_BIN,
  MAX,
  PAGE_BITS,
  PAGE_SIZE,
  PAGES,
  SUMS_SIZE,
  TIME,
  TIMED,
  UNTIMED,
} from './assembly/layout.ts';
import { FigureMemory } from './figure-memory.ts';
import type { Measures } from './measures.ts';

export type Sum = 'count' | 'errors' | 'bytes' | 'time';
export type Sums = Record<Sum, number>;

export interface FigureOptions {
  /** It keeps the sum `time` in the place of percentiles. */
  sumsOnly?: boolean;
  /** It does without the WebAssembly module, and so is slower and takes less memory. */
  isPlain?: boolean;
}

const OFFSETS: Sums = { count: COUNT, errors: ERRORS, bytes: BYTES, time: TIME };

const limitedBinOf = (milliseconds: number): number => Math.min(binOf(milliseconds), LAST_BIN);

export class GroupFigures {
  private readonly memory: FigureMemory;
  private readonly sumsOnly: boolean;
  private readonly groupSize: number;

  constructor({ sumsOnly = false, isPlain = sumsOnly }: FigureOptions) {
    [this.memory, this.sumsOnly] = [new FigureMemory(isPlain), sumsOnly];
    this.groupSize = sumsOnly ? SUMS_SIZE : GROUP_SIZE;
  }

  get byteLength(): number {
    return this.memory.byteLength;
  }

  /** Returns a new, empty group. */
  create(): number {
    return this.memory.allocate(this.groupSize);
  }

  /** A row's group is `groups[ids[row]]`. The module gets copies of whole columns, so many small calls go without it. */
  add(ids: Ids, groups: Int32Array, rows: Rows, measures: Measures, isOneOfMany = false): void {
    if (isOneOfMany || !this.memory.addQuickly(ids, groups, rows, measures))
      this.addPlainly(ids, groups, rows, measures);
  }

  sum(group: number, name: Sum): number {
    return this.floatAt(group + OFFSETS[name]);
  }

  sums(group: number): Sums {
    const sum = (name: Sum): number => this.sum(group, name);
    return { count: sum('count'), errors: sum('errors'), bytes: sum('bytes'), time: sum('time') };
  }

  /** It is null if no record of the group has a duration. The percentile 100 is exact. */
  percentile(group: number, percentile: number): number | null {
    const timed = this.floatAt(group + COUNT) - this.wordAt(group + UNTIMED);
    if (timed === 0) return null;
    const max = this.floatAt(group + MAX);
    const longer = timed - rankOf(percentile, timed);
    const bin = longer === 0 ? LAST_BIN : this.binBelow(group, longer);
    return bin === LAST_BIN ? max : Math.min(max, millisecondsOf(bin));
  }

  /** Drops all other groups. Returns the new addresses of these. */
  retain(groups: number[]): number[] {
    const { memory } = this;
    const wordsAt = memory.takeAll();
    const copy = (address: number, size: number): number => {
      const to = memory.allocate(size);
      memory.words.set(wordsAt(address, size), to / 4);
      return to;
    };
    /** Copies what the word at this new address points to, if anything. */
    const follow = (pointer: number, size: number): number => {
      if (this.wordAt(pointer) === 0) return 0;
      const to = copy(this.wordAt(pointer), size);
      memory.words[pointer / 4] = to;
      return to;
    };
    return groups.map((from) => {
      const group = copy(from, this.groupSize);
      for (let owner = this.sumsOnly ? 0 : group; owner; owner = follow(owner + CARRY, GROUP_SIZE))
        for (let page = 0; page < PAGES; page++) follow(owner + HISTOGRAM + 4 * page, PAGE_SIZE);
      return group;
    });
  }

  close(): void {
    this.memory.close();
  }

  private floatAt(address: number): number {
    return this.memory.floats[address >> 3] ?? 0;
  }

  private wordAt(address: number): number {
    return this.memory.words[address >> 2] ?? 0;
  }

  private addTo(address: number, amount: number): void {
    this.memory.floats[address >> 3] = this.floatAt(address) + amount;
  }

  private addPlainly(ids: Ids, groups: Int32Array, rows: Rows, measures: Measures): void {
    const [errors, sizes, durations] = [measures.errors, measures.bytes?.values, measures.durations?.values];
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at] ?? 0;
      const group = groups[ids[row] ?? 0] ?? 0;
      this.addTo(group + COUNT, 1);
      this.addTo(group + ERRORS, errors.isError[errors.ids[row] ?? 0] ?? 0);
      this.addTo(group + BYTES, sizes?.[row] || 0);
      const milliseconds = durations?.[row] ?? -1;
      if (!(milliseconds >= 0)) this.memory.words[(group + UNTIMED) >> 2] = this.wordAt(group + UNTIMED) + 1;
      else if (this.sumsOnly) this.addTo(group + TIME, milliseconds);
      else this.addDuration(group, milliseconds);
    }
  }

  private addDuration(group: number, milliseconds: number): void {
    const [timed, longest] = [this.wordAt(group + TIMED), this.floatAt(group + MAX)];
    if (timed === 1) this.addToHistogram(group, limitedBinOf(longest));
    if (timed > 0) this.addToHistogram(group, limitedBinOf(milliseconds));
    this.memory.words[(group + TIMED) >> 2] = Math.min(timed + 1, 2);
    this.memory.floats[(group + MAX) >> 3] = Math.max(longest, milliseconds);
  }

  /** The address that this word holds. If it holds none, it gets that of so many new zeros. */
  private followOrAllocate(pointer: number, size: number): number {
    const address = this.wordAt(pointer) || this.memory.allocate(size);
    this.memory.words[pointer >> 2] = address;
    return address;
  }

  private addToHistogram(group: number, bin: number): void {
    const count = this.followOrAllocate(group + HISTOGRAM + 4 * (bin >> PAGE_BITS), PAGE_SIZE) + (bin % PAGE_SIZE);
    const before = this.memory.bytes[count] ?? 0;
    this.memory.bytes[count] = before + 1;
    if (before === LARGEST_COUNT) this.addToHistogram(this.followOrAllocate(group + CARRY, GROUP_SIZE), bin);
  }

  private countAt(group: number, bin: number): number {
    const page = group && this.wordAt(group + HISTOGRAM + 4 * (bin >> PAGE_BITS));
    if (page === 0) return 0;
    const carried = this.countAt(this.wordAt(group + CARRY), bin);
    return (this.memory.bytes[page + (bin % PAGE_SIZE)] ?? 0) + (LARGEST_COUNT + 1) * carried;
  }

  /** The bin of the duration that so many are longer than. High percentiles are the usual ones, so it starts at the longest. */
  private binBelow(group: number, longer: number): number {
    const { bytes } = this.memory;
    const hasCarry = this.wordAt(group + CARRY) !== 0;
    let [bin, left] = [limitedBinOf(this.floatAt(group + MAX)), longer];
    for (let number = bin >> PAGE_BITS; number >= 0; number--) {
      const [page, first] = [this.wordAt(group + HISTOGRAM + 4 * number), number * PAGE_SIZE];
      for (; page !== 0 && bin >= first; bin--) {
        left -= hasCarry ? this.countAt(group, bin) : (bytes[page + bin - first] ?? 0);
        if (left < 0) return bin;
      }
      bin = first - 1;
    }
    return 0;
  }
}
