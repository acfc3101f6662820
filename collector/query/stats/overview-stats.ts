// Adds up what the overview shows: a bucket for each time step, and the top values. A summary's step is a minute.
import type { Area } from '../../store/segment.ts';
import type { RecordReader } from '../select/record-reader.ts';
import { Bucket, type PackedBucket } from './bucket.ts';
import { type Top, TopCounter } from './top-counter.ts';

export const MINUTE_MS = 60_000;

const TOP_FIELDS: Record<Area, string[]> = {
  sites: ['url', 'ip', 'referer', 'ua', 'geo.country', 'logger'],
  rejects: ['cause'],
};
/** A summary keeps ten times as many values as the page lists, so a value that is common overall is seldom missing. */
const KEPT_VALUES = 100;
/** Longer values are counted by their beginning, which bounds a summary's size. */
export const MAX_VALUE_LENGTH = 500;
/** Each counter's memory, in bytes. With ordinary records it holds all values of one summary part. */
const CAPACITY = 4 * 1024 * 1024;

export interface PackedStats {
  buckets: [start: number, bucket: PackedBucket][];
  tops: Record<string, Top>;
}

export class OverviewStats {
  /** The key is a bucket's start time, which is a multiple of the step. */
  readonly buckets = new Map<number, Bucket>();
  readonly counters: Map<string, TopCounter>;

  constructor(
    area: Area,
    private readonly stepMs: number,
  ) {
    this.counters = new Map(TOP_FIELDS[area].map((field) => [field, new TopCounter(CAPACITY, MAX_VALUE_LENGTH)]));
  }

  /** Returns a function that adds the reader's current line. */
  adder(lines: RecordReader): (time: number) => void {
    const status = lines.slot('status');
    const level = lines.slot('level');
    const bytes = lines.slot('bytes');
    const duration = lines.slot('duration_ms');
    const tops = [...this.counters].map(([field, counter]) => counter.adder(lines, field));
    return (time) => {
      this.bucketAt(time).add(lines.value(status), lines.value(level), lines.value(bytes), lines.value(duration));
      for (const add of tops) add();
    };
  }

  pack(): PackedStats {
    return {
      buckets: [...this.buckets].map(([start, bucket]) => [start, bucket.pack()]),
      tops: Object.fromEntries([...this.counters].map(([field, counter]) => [field, counter.truncated(KEPT_VALUES)])),
    };
  }

  merge({ buckets, tops }: PackedStats): void {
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
