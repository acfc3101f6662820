// A time range in figures: from the summaries where a part lies wholly within it, and from the records elsewhere.
import type { Segment } from '../../store/segment.ts';
import type { Piece, Reading, Visitor } from '../scan/snapshot.ts';
import { DAY_MS } from '../select/time.ts';
import { Bucket, KINDS, type Kind } from '../stats/bucket.ts';
import { MAX_VALUE_LENGTH, MINUTE_MS, Tally } from '../stats/overview-stats.ts';
import type { Top } from '../stats/top-counter.ts';
import type { Span } from '../summary/chunk-info.ts';
import { type Part, readFewestParts } from '../summary/summary-file.ts';

export interface Figures {
  count: number;
  /** A kind with no records has no key. */
  kinds: Partial<Record<Kind, number>>;
  bytes: number;
  /** Milliseconds, within 4%. */
  p50: number | null;
  p95: number | null;
  p99: number | null;
}

export interface Overview {
  /** Milliseconds since 1970. */
  since: number;
  until: number;
  stepMs: number;
  total: Figures;
  /** Those that have records, the oldest first. */
  steps: (Figures & { start: number })[];
  tops: Record<string, Top>;
  /** A value of this length in `tops` may be the beginning of longer ones. */
  maxValueLength: number;
  /** False if the allowance was spent before all was read. */
  complete: boolean;
}

const STEP_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720];
const MAX_STEPS = 100;
const TOP_VALUES = 10;

function stepFor(rangeMs: number): number {
  const least = rangeMs / MAX_STEPS;
  return (
    STEP_MINUTES.map((minutes) => minutes * MINUTE_MS).find((step) => step >= least) ??
    Math.ceil(least / DAY_MS) * DAY_MS
  );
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

/** Resolves to whether all was added. Summaries go first, since they give the most for their time. */
async function addUp(reading: Reading, tally: Tally): Promise<boolean> {
  const { selection, allowance } = reading;
  const visitor: Visitor = (lines) => tally.adder(lines);
  const isWithin = ({ spans }: Part): boolean =>
    spans.every(({ earliest, latest }) => selection.covers(earliest, latest));
  const pieces: Piece[] = [];
  const lastSpans = new Map<Segment, Span | undefined>();
  for (const segment of reading.segments) {
    if (allowance.isSpent()) return false;
    const parts = await readFewestParts(
      reading.archive.home,
      segment,
      (part) => isWithin(part) || reading.inRange(segment, part.spans).length === 0,
    );
    for (const part of parts) {
      if (isWithin(part)) tally.merge(part.tally());
      else pieces.push(...reading.inRange(segment, part.spans));
    }
    await allowance.giveWay();
    lastSpans.set(segment, parts.at(-1)?.spans.at(-1));
  }
  if (await reading.search(pieces, visitor, allowance.isSpent)) return false;
  for (const [segment, last] of lastSpans) if (!(await reading.searchRest(segment, last, visitor))) return false;
  return true;
}

export async function overview(reading: Reading, now: number): Promise<Overview> {
  const { selection, segments } = reading;
  const oldest = segments.at(-1);
  const since = Number.isFinite(selection.since)
    ? selection.since
    : oldest
      ? Date.parse(oldest.day)
      : Math.min(now, selection.until) - DAY_MS;
  const end = Number.isFinite(selection.until) ? selection.until : Math.max(now, since + MINUTE_MS);
  const stepMs = stepFor(end - since);
  const tally = new Tally(selection.area, stepMs);
  const complete = await addUp(reading, tally);
  const buckets = [...tally.buckets].sort(([a], [b]) => a - b);
  const total = new Bucket();
  for (const [, bucket] of buckets) total.merge(bucket.pack());
  return {
    since,
    until: end,
    stepMs,
    total: figuresOf(total),
    steps: buckets.map(([start, bucket]) => ({ start, ...figuresOf(bucket) })),
    tops: Object.fromEntries([...tally.counters].map(([field, counter]) => [field, counter.top(TOP_VALUES)])),
    maxValueLength: MAX_VALUE_LENGTH,
    complete,
  };
}
