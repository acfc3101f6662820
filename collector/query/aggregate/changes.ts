// `--changes` and GET /api/changes: the values that stand out in a time range, against the time before it.
import { ConfigError } from '../../../shared/errors.ts';
import type { Columns, Rows } from '../../index/columns/column.ts';
import type { Scalar } from '../../store/record-json.ts';
import type { Snapshot } from '../scan/snapshot.ts';
import { sourceOf } from '../select/fields.ts';
import { NO_SUMS, type Period, type Rise, risesOf } from '../stats/groups/change.ts';
import { GroupCounter } from '../stats/groups/group-counter.ts';
import type { Sum, Sums } from '../stats/groups/group-figures.ts';
import { MEASURED_FIELDS, type Measures, measuresOf } from '../stats/groups/measures.ts';
import { addSelected } from './aggregate.ts';

/** A request is a record with a status, and a log event is any other. */
type Population = 'requests' | 'events' | 'records';

export interface Change extends Omit<Rise, 'score'> {
  field: string;
  value: Scalar;
  /** The records that the shares are of, and how many of those in the range have the value. */
  among: Population;
  count: number;
}

export interface Changes {
  /** Times are in milliseconds since 1970. The earlier range ends at `since`. */
  since: number;
  until: number;
  earlierSince: number;
  /** The selected records in each range. */
  count: number;
  earlierCount: number;
  /** By measure, and then the value that stands out most first. */
  changes: Change[];
  /** The most records that a value may lack, because rare values were dropped to save memory. 0 means exact. */
  error: number;
  /** This is false if the time budget ran out before all records were read. */
  complete: boolean;
}

interface Compared {
  field: string;
  among: Population;
  /** Only its share of the records is compared. That a 504 is an error, and a slow one, is no news. */
  byCountAlone?: boolean;
}

/** An exception is counted among all records, since its share of the log events may stay the same while those multiply. */
const COMPARED: Compared[] = [
  ...['route', 'upstream_addr', 'ip', 'ua', 'agent', 'site'].map((field): Compared => ({ field, among: 'requests' })),
  { field: 'status', among: 'requests', byCountAlone: true },
  { field: 'exception', among: 'records', byCountAlone: true },
  ...['level', 'logger', 'agent'].map((field): Compared => ({ field, among: 'events', byCountAlone: true })),
];
const MEASURES: Sum[] = ['count', 'errors', 'time', 'bytes'];
/** The earlier range is this many times as long. A range that leaves out an outage's first minutes then still differs from it. */
const EARLIER_LENGTH = 3;
/** The memory for each field's values in each range. Few fields have enough values to fill it. */
const CAPACITY = 3 * 1024 * 1024;

const rounded = (share: number): number => Number(share.toPrecision(4));

function rowsAmong(population: Population, columns: Columns, rows: Rows): Rows {
  if (population === 'records') return rows;
  const isAmong = columns.column('status').filter((status) => (status !== undefined) === (population === 'requests'));
  return isAmong(rows, new Int32Array(rows.length));
}

type Totals = Pick<Period, 'total' | 'squares'>;

const noTotals = (): Totals => ({ total: { ...NO_SUMS }, squares: { bytes: 0, time: 0 } });

function addTo({ total, squares }: Totals, rows: Rows, { errors, bytes, durations }: Measures): void {
  total.count += rows.length;
  for (let at = 0; at < rows.length; at++) total.errors += errors.isError[errors.ids[rows[at] ?? 0] ?? 0] ?? 0;
  for (const [name, values] of [
    ['bytes', bytes?.values],
    ['time', durations?.values],
  ] as const) {
    for (let at = 0; values && at < rows.length; at++) {
      const value = values[rows[at] ?? 0] || 0;
      total[name] += value;
      squares[name] += value * value;
    }
  }
}

interface Counted {
  /** One for each of COMPARED. */
  periods: Period[];
  count: number;
  error: number;
  complete: boolean;
}

async function countRange(snapshot: Snapshot, lengthMs: number): Promise<Counted> {
  const totals: Record<Population, Totals> = { requests: noTotals(), events: noTotals(), records: noTotals() };
  const counters = COMPARED.map((compared) => ({
    ...compared,
    counter: new GroupCounter(CAPACITY, { sumsOnly: true }),
  }));
  const complete = await addSelected(snapshot, {
    fields: [...COMPARED.map(({ field }) => field), ...MEASURED_FIELDS],
    add(columns, selected): void {
      for (const population of Object.keys(totals) as Population[]) {
        const rows = rowsAmong(population, columns, selected);
        if (rows.length === 0) continue;
        const measures = measuresOf(columns, rows);
        addTo(totals[population], rows, measures);
        for (const { field, counter } of counters.filter(({ among }) => among === population)) {
          const { stored, derive } = sourceOf(field, columns);
          counter.add(columns.column(stored), derive, rows, measures);
        }
      }
    },
  });
  return {
    periods: counters.map(({ among, counter }) => ({ lengthMs, ...totals[among], values: counter.sums() })),
    count: totals.records.total.count,
    error: Math.max(...counters.map(({ counter }) => counter.error.count)),
    complete,
  };
}

function compare({ field, among, byCountAlone }: Compared, earlier: Period, later: Period): (Change & Rise)[] {
  // Among requests or events that are all new, a value that they all have says nothing.
  const isTrivial = (sums: Sums): boolean =>
    ['agent', 'site'].includes(field) && earlier.total.count === 0 && sums.count === later.total.count;
  return [...later.values].flatMap(([value, sums]) =>
    risesOf(value, earlier, later)
      .filter(({ measure }) => (measure === 'count' || !byCountAlone) && !isTrivial(sums))
      .map((rise) => ({ field, value, among, count: sums.count, ...rise })),
  );
}

/** `limit` is for each measure. */
export async function findChanges(snapshot: Snapshot, limit: number, now: number): Promise<Changes> {
  const { selection } = snapshot;
  const { since } = selection;
  const until = Math.min(selection.until, now);
  if (selection.area === 'rejects') throw new ConfigError("rejects can't be compared: group them by cause instead");
  if (!(until - since < Number.POSITIVE_INFINITY && since < until))
    throw new ConfigError('give since, in the past: the changes are those against the time before it');
  const earlierSince = since - EARLIER_LENGTH * (until - since);
  const later = await countRange(snapshot, until - since);
  const earlier = await snapshot.alsoRead(selection.between(earlierSince, since), (other) =>
    countRange(other, since - earlierSince),
  );
  const complete = later.complete && earlier.complete;
  // Against an earlier range with no records, every value would seem new.
  const found = (earlier.count > 0 ? COMPARED : [])
    .flatMap((compared, at) => compare(compared, earlier.periods[at] as Period, later.periods[at] as Period))
    .sort((a, b) => b.score - a.score);
  return {
    since,
    until,
    earlierSince,
    count: later.count,
    earlierCount: earlier.count,
    changes: MEASURES.flatMap((wanted) => found.filter(({ measure }) => measure === wanted).slice(0, limit)).map(
      ({ score: _, before, now, ...change }) => ({ ...change, before: rounded(before), now: rounded(now) }),
    ),
    error: Math.max(later.error, earlier.error),
    complete,
  };
}
