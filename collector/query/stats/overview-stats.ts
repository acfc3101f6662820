// Adds up records for the overview. A summary is a tally by the minute, packed.
import type { Area } from '../../store/segment.ts';
import type { Lines } from '../select/record-reader.ts';
import { Bucket, type PackedBucket } from './bucket.ts';
import { Counter, type Top } from './top-counter.ts';

export const MINUTE_MS = 60_000;

const TOP_FIELDS: Record<Area, string[]> = {
  sites: ['url', 'ip', 'referer', 'ua', 'geo.country', 'logger'],
  rejects: ['cause'],
};
/** Ten times what the page lists, so that a value which is common overall is seldom missing from a part. */
const KEPT_VALUES = 100;
/** Longer values are counted by their beginning, which bounds a summary's size. */
export const MAX_VALUE_LENGTH = 500;
/** Holds all values of a part of usual records. */
const CAPACITY = 4 * 1024 * 1024;

export interface PackedTally {
  buckets: [start: number, bucket: PackedBucket][];
  tops: Record<string, Top>;
}

export class Tally {
  /** By their start, a multiple of the step. */
  readonly buckets = new Map<number, Bucket>();
  readonly counters: Map<string, Counter>;

  constructor(
    area: Area,
    private readonly stepMs: number,
  ) {
    this.counters = new Map(TOP_FIELDS[area].map((field) => [field, new Counter(CAPACITY, MAX_VALUE_LENGTH)]));
  }

  /** Gives a function that adds the chunk's current line. */
  adder(lines: Lines): (time: number) => void {
    const status = lines.cell('status');
    const level = lines.cell('level');
    const bytes = lines.cell('bytes');
    const duration = lines.cell('duration_ms');
    const tops = [...this.counters].map(([field, counter]) => counter.adder(lines, field));
    return (time) => {
      this.bucketAt(time).add(lines.value(status), lines.value(level), lines.value(bytes), lines.value(duration));
      for (const add of tops) add();
    };
  }

  pack(): PackedTally {
    return {
      buckets: [...this.buckets].map(([start, bucket]) => [start, bucket.pack()]),
      tops: Object.fromEntries([...this.counters].map(([field, counter]) => [field, counter.abridged(KEPT_VALUES)])),
    };
  }

  merge({ buckets, tops }: PackedTally): void {
    for (const [start, bucket] of buckets) this.bucketAt(start).merge(bucket);
    for (const [field, top] of Object.entries(tops)) this.counters.get(field)?.merge(top);
  }

  private bucketAt(time: number): Bucket {
    const step = Math.floor(time / this.stepMs) * this.stepMs;
    let bucket = this.buckets.get(step);
    if (!bucket) {
      bucket = new Bucket();
      this.buckets.set(step, bucket);
    }
    return bucket;
  }
}
