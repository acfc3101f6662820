// Adds up what the overview shows: a bucket for each time step, and the top values.
import { type Columns, type Rows, rowsBetween } from '../../index/columns/column.ts';
import type { Area } from '../../store/segment.ts';
import { sourceOf } from '../select/fields.ts';
import { Bucket, kindOfLevel, kindOfStatus, latencyBin, type PackedBucket } from './bucket.ts';
import { type Top, TopCounter } from './top-counter.ts';
import { MAX_VALUE_LENGTH } from './value-length.ts';

export const MINUTE_MS = 60_000;

const TOP_FIELDS: Record<Area, string[]> = {
  sites: ['url', 'ip', 'referer', 'ua', 'geo.country', 'logger'],
  rejects: ['cause'],
};
const BUCKET_FIELDS = ['status', 'level', 'bytes', 'duration_ms'];
/** A part keeps ten times as many values as the page lists, so a value that is common overall is seldom missing. */
const KEPT_VALUES = 100;
/** Each counter's memory, in bytes. */
const CAPACITY = 4 * 1024 * 1024;

/** The index stores this, so a change to it or to what it means needs a new version of the index. */
export interface PackedStats {
  buckets: [start: number, bucket: PackedBucket][];
  tops: Record<string, Top>;
}

export class OverviewStats {
  /** The key is a bucket's start time, which is a multiple of the step. */
  readonly buckets = new Map<number, Bucket>();
  readonly counters: Map<string, TopCounter>;
  /** The fields that `add` reads. */
  readonly fields: string[];

  constructor(
    area: Area,
    private readonly stepMs: number,
    withTops = true,
  ) {
    const topFields = withTops ? TOP_FIELDS[area] : [];
    this.counters = new Map(topFields.map((field) => [field, new TopCounter(CAPACITY, MAX_VALUE_LENGTH)]));
    this.fields = [...BUCKET_FIELDS, ...topFields];
  }

  /** With `keep`, only so many of each field's commonest values are counted. */
  add(columns: Columns, rows: Rows, keep?: number): void {
    this.addToBuckets(columns, rows);
    for (const [field, counter] of this.counters) {
      const { stored, derive } = sourceOf(field);
      counter.addColumn(columns.column(stored), rows, { derive, keep });
    }
  }

  merge({ buckets, tops }: PackedStats): void {
    for (const [start, bucket] of buckets) this.bucketAt(start).merge(bucket);
    for (const [field, top] of Object.entries(tops)) this.counters.get(field)?.merge(top);
  }

  private addToBuckets(columns: Columns, rows: Rows): void {
    const times = columns.times();
    const status = columns.column('status').reader(kindOfStatus);
    const level = columns.column('level').reader(kindOfLevel);
    const bytes = columns.column('bytes').reader((value) => (typeof value === 'number' ? value : 0));
    const latency = columns.column('duration_ms').reader(latencyBin);
    let [start, bucket] = [Number.NaN, new Bucket()];
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at] ?? 0;
      const time = times[row] ?? 0;
      if (!(time >= start && time < start + this.stepMs)) [start, bucket] = [this.stepOf(time), this.bucketAt(time)];
      bucket.add(status(row) ?? level(row), bytes(row), latency(row));
    }
  }

  private stepOf(time: number): number {
    return Math.floor(time / this.stepMs) * this.stepMs;
  }

  private bucketAt(time: number): Bucket {
    const bucket = this.buckets.get(this.stepOf(time)) ?? new Bucket();
    this.buckets.set(this.stepOf(time), bucket);
    return bucket;
  }
}

/** The overview of one part of the index, by the minute. */
export function partTotals(area: Area, columns: Columns): PackedStats | undefined {
  const stats = new OverviewStats(area, MINUTE_MS);
  if (!stats.fields.every((field) => columns.has(sourceOf(field).stored))) return undefined;
  stats.add(columns, rowsBetween(0, columns.times().length), KEPT_VALUES);
  return {
    buckets: [...stats.buckets].map(([start, bucket]) => [start, bucket.pack()]),
    tops: Object.fromEntries([...stats.counters].map(([field, counter]) => [field, counter.truncated(KEPT_VALUES)])),
  };
}
