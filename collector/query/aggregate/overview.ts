// Computes the overview. A part of the index whose records are all selected has its figures ready.
import type { Snapshot } from '../scan/snapshot.ts';
import { DAY_MS } from '../select/time.ts';
import { Bucket, KINDS, type Kind } from '../stats/bucket.ts';
import { MAX_VALUE_LENGTH, MINUTE_MS, OverviewStats, type PackedStats } from '../stats/overview-stats.ts';
import type { Top } from '../stats/top-counter.ts';
import { addSelected } from './aggregate.ts';

export interface Figures {
  count: number;
  /** A kind with no records has no key. */
  kinds: Partial<Record<Kind, number>>;
  bytes: number;
  /** The percentiles are in milliseconds, and accurate to 4%. */
  p50: number | null;
  p95: number | null;
  p99: number | null;
}

export interface Overview {
  /** Times are in milliseconds since 1970. */
  since: number;
  until: number;
  stepMs: number;
  total: Figures;
  /** Only steps that have records are listed, the oldest first. */
  steps: (Figures & { start: number })[];
  tops: Record<string, Top>;
  /** A value of this length in `tops` may be the beginning of longer ones. */
  maxValueLength: number;
  /** This is false if the time budget ran out before all records were read. */
  complete: boolean;
  /** The route adds it to an answer that is not complete. */
  reason?: string;
}

const STEPS_MS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE_MS);
const MAX_STEPS = 100;
const TOP_VALUES = 10;

function stepFor(rangeMs: number): number {
  const least = rangeMs / MAX_STEPS;
  return STEPS_MS.find((step) => step >= least) ?? Math.ceil(least / DAY_MS) * DAY_MS;
}

function figuresOf(bucket: Bucket): Figures {
  return {
    count: bucket.kinds.reduce((sum, count) => sum + count),
    kinds: Object.fromEntries(KINDS.map((kind, at) => [kind, bucket.kinds[at]]).filter(([, count]) => count)),
    bytes: bucket.bytes,
    p50: bucket.percentile(0.5),
    p95: bucket.percentile(0.95),
    p99: bucket.percentile(0.99),
  };
}

export async function overview(snapshot: Snapshot, now: number): Promise<Overview> {
  const { selection, segments } = snapshot;
  const oldest = segments.at(-1);
  const defaultSince = oldest ? Date.parse(oldest.day) : Math.min(now, selection.until) - DAY_MS;
  const since = Number.isFinite(selection.since) ? selection.since : defaultSince;
  const end = Number.isFinite(selection.until) ? selection.until : Math.max(now, since + MINUTE_MS);
  const stepMs = stepFor(end - since);
  const stats = new OverviewStats(selection.area, stepMs);
  const complete = await addSelected(snapshot, {
    fields: stats.fields,
    readsTimes: true,
    add: (columns, rows) => stats.add(columns, rows),
    addPart(part): boolean {
      const totals = part.totals<PackedStats>();
      if (totals) stats.merge(totals);
      return totals !== undefined;
    },
  });
  const buckets = [...stats.buckets].sort(([a], [b]) => a - b);
  const total = new Bucket();
  for (const [, bucket] of buckets) total.merge(bucket.pack());
  return {
    since,
    until: end,
    stepMs,
    total: figuresOf(total),
    steps: buckets.map(([start, bucket]) => ({ start, ...figuresOf(bucket) })),
    tops: Object.fromEntries([...stats.counters].map(([field, counter]) => [field, counter.top(TOP_VALUES)])),
    maxValueLength: MAX_VALUE_LENGTH,
    complete,
  };
}
