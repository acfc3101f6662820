// What one commit says of its log as it is now, as opposed to the log's past.
import type { Run } from '../store/plan.ts';
import { timeOfDay } from '../store/record-json.ts';
import { NEWLINE } from '../store/segment.ts';
import type { Cursor } from './cursors.ts';
import { RECENT_MS, recentTraffic, type Traffic } from './traffic.ts';

export interface Arrival {
  /**
   * - `live`: the newest lines of a log that is being written.
   * - `backlog`: old lines, lines with more behind them, or lines that made no record.
   * - `repeat`: lines that have come before, as with `-resend` or after a restore.
   */
  kind: 'live' | 'backlog' | 'repeat';
  traffic?: Traffic;
}

/** Buckets and CDNs hand over their logs up to an hour late. */
const LIVE_MS = 3_600_000;

function lastTimeOf({ day, bytes }: Run): number {
  return Date.parse(day) + timeOfDay(bytes, bytes.lastIndexOf(NEWLINE, -2) + 1);
}

/** A log is nearly in the order of time, so its first and last records stand for those between them. */
function isPast(run: Run, now: number): boolean {
  return now - Math.max(Date.parse(run.day) + timeOfDay(run.bytes, 0), lastTimeOf(run)) > RECENT_MS;
}

/** `from` and `to` are the stream's cursor before and after the commit. Call it while the runs' memory is held. */
export function arrivalOf(runs: Run[], from: Cursor | undefined, to: Cursor | null | undefined, now: number): Arrival {
  if (from?.refill || to?.before) return { kind: 'repeat' };
  const records = runs.filter(({ area }) => area === 'sites');
  if (to?.more) {
    // A backlog's speed matters, so its old runs are passed over without a look at each line.
    const current = records.filter((run) => !isPast(run, now));
    return { kind: 'backlog', traffic: recentTraffic(current, now) };
  }
  const isLive = records.some((run) => now - lastTimeOf(run) < LIVE_MS);
  return { kind: isLive ? 'live' : 'backlog', traffic: recentTraffic(records, now) };
}
