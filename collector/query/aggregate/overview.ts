// Computes the overview. A part of the index whose records are all selected has its figures ready.
import type { Snapshot } from '../scan/snapshot.ts';
import { DAY_MS } from '../select/time.ts';
import { Bucket } from '../stats/bucket.ts';
import { KINDS, type Kind, REQUEST_KINDS } from '../stats/kinds.ts';
import { MINUTE_MS, OverviewStats, type PackedStats } from '../stats/overview-stats.ts';
import type { Top } from '../stats/top-counter.ts';
import { MAX_VALUE_LENGTH } from '../stats/value-length.ts';
import { addSelected } from './aggregate.ts';

export interface Figures {
  count: number;
  /** The records that have a status. The others are log events. */
  requests: number;
  /** A kind with no records has no key. */
  kinds: Partial<Record<Kind, number>>;
  bytes: number;
  /** The percentiles are in milliseconds, and accurate to 4%. They are of the requests, if the overview has any. */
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
/** A range that is to fit the records is first counted in finer steps, which take a few kilobytes each. */
const MAX_FINE_STEPS = 3000;
const MIN_FITTED_STEPS = 30;
const TOP_VALUES = 10;

/** The shortest step that is a multiple of `unitMs`, and of which the range has at most `maxSteps`. */
function stepFor(rangeMs: number, maxSteps: number, unitMs: number = MINUTE_MS): number {
  const least = rangeMs / maxSteps;
  const dayUnit = Math.max(DAY_MS, unitMs);
  return STEPS_MS.find((step) => step >= least && step % unitMs === 0) ?? Math.ceil(least / dayUnit) * dayUnit;
}

const requestsIn = ({ kinds }: Bucket): number =>
  kinds.slice(0, REQUEST_KINDS.length).reduce((sum, count) => sum + count);

function figuresOf(bucket: Bucket, total: Bucket): Figures {
  const among = requestsIn(total) > 0 ? 'requests' : 'events';
  return {
    count: bucket.kinds.reduce((sum, count) => sum + count),
    requests: requestsIn(bucket),
    kinds: Object.fromEntries(KINDS.map((kind, at) => [kind, bucket.kinds[at]]).filter(([, count]) => count)),
    bytes: bucket.bytes,
    p50: bucket.percentile(50, among),
    p95: bucket.percentile(95, among),
    p99: bucket.percentile(99, among),
  };
}

/** The selection's range. Where that is open, it takes in the days of all segments. */
function widestRange({ selection, segments }: Snapshot, now: number): [since: number, until: number] {
  const oldest = segments.at(-1);
  const defaultSince = oldest ? Date.parse(oldest.day) : Math.min(now, selection.until) - DAY_MS;
  const since = Number.isFinite(selection.since) ? selection.since : defaultSince;
  return [since, Number.isFinite(selection.until) ? selection.until : Math.max(now, since + MINUTE_MS)];
}

interface Counted {
  stats: OverviewStats;
  unitMs: number;
  /** From the first unit that has a record to the end of the last. */
  span?: [since: number, until: number];
  complete: boolean;
}

async function countUnits(snapshot: Snapshot, unitMs: number, withTops: boolean): Promise<Counted> {
  const stats = new OverviewStats(snapshot.selection.area, unitMs, withTops);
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
  const starts = [...stats.buckets.keys()];
  const span: Counted['span'] = starts.length > 0 ? [Math.min(...starts), Math.max(...starts) + unitMs] : undefined;
  return { stats, unitMs, span, complete };
}

/** If the records fill only a few units of a long range, they are counted again in finer ones. */
async function countFitted(snapshot: Snapshot, rangeMs: number, withTops: boolean): Promise<Counted> {
  const counted = await countUnits(snapshot, stepFor(rangeMs, MAX_FINE_STEPS), withTops);
  const { unitMs, span, complete } = counted;
  if (!span || !complete || unitMs === MINUTE_MS || span[1] - span[0] >= MIN_FITTED_STEPS * unitMs) return counted;
  const [since, until] = span;
  const narrowed = snapshot.selection.between(since, Math.min(until, snapshot.selection.until));
  const finer = await snapshot.alsoRead(narrowed, (other) => countFitted(other, until - since, withTops));
  return finer.complete ? finer : counted;
}

/** With no `since`, the range begins at the first selected record, and with no `until` either, it ends at the last. */
export async function overview(snapshot: Snapshot, now: number, withTops: boolean): Promise<Overview> {
  const { selection } = snapshot;
  let [since, until] = widestRange(snapshot, now);
  const fitsRecords = !Number.isFinite(selection.since);
  const { stats, unitMs, span, complete } = await (fitsRecords
    ? countFitted(snapshot, until - since, withTops)
    : countUnits(snapshot, stepFor(until - since, MAX_STEPS), withTops));
  if (fitsRecords && span) [since, until] = [span[0], Number.isFinite(selection.until) ? until : span[1]];
  const buckets = [...stats.buckets].sort(([a], [b]) => a - b);
  const stepMs = stepFor(until - since, MAX_STEPS, unitMs);
  const [total, steps] = [new Bucket(), new OverviewStats(selection.area, stepMs, false)];
  const packed = buckets.map(([start, bucket]): PackedStats['buckets'][number] => [start, bucket.pack()]);
  steps.merge({ buckets: packed, tops: {} });
  for (const [, bucket] of packed) total.merge(bucket);
  return {
    since,
    until,
    stepMs,
    total: figuresOf(total, total),
    steps: [...steps.buckets].map(([start, bucket]) => ({ start, ...figuresOf(bucket, total) })),
    tops: Object.fromEntries([...stats.counters].map(([field, counter]) => [field, counter.top(TOP_VALUES)])),
    maxValueLength: MAX_VALUE_LENGTH,
    complete,
  };
}
