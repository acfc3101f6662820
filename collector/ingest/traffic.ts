// Counts the requests among the records of one commit that have only just happened, for /metrics.
import type { Run } from '../store/plan.ts';
import { timeOfDay } from '../store/record-json.ts';
import { NEWLINE } from '../store/segment.ts';
import { durationAfter, numberAt, statusOffset } from './request-values.ts';

export interface Traffic {
  /** Requests for each of `STATUS_CLASSES`. */
  classes: number[];
  /** Requests for each of `DURATION_BOUNDS_MS` that took longer than the bound before it, and then the slower ones. */
  durations: number[];
  durationSumMs: number;
}

export const STATUS_CLASSES = ['1xx', '2xx', '3xx', '4xx', '5xx'];
/** Prometheus's usual buckets, and two more for the timeouts of proxies. */
export const DURATION_BOUNDS_MS = [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, 60_000];
/** A server's log buffer, the flush interval and a clock that is a little wrong all fit in this. */
export const RECENT_MS = 300_000;
const DAY_MS = 86_400_000;

export function noTraffic(): Traffic {
  return { classes: STATUS_CLASSES.map(() => 0), durations: [0, ...DURATION_BOUNDS_MS.map(() => 0)], durationSumMs: 0 };
}

export function addTraffic(total: Traffic, { classes, durations, durationSumMs }: Traffic): void {
  total.classes = total.classes.map((count, index) => count + (classes[index] ?? 0));
  total.durations = total.durations.map((count, index) => count + (durations[index] ?? 0));
  total.durationSumMs += durationSumMs;
}

/** Undefined if no recent record has a status. A run of another day costs nothing, and an old line a look at its time. */
export function recentTraffic(runs: Run[], now: number): Traffic | undefined {
  let traffic: Traffic | undefined;
  for (const { area, day, bytes } of runs) {
    const sinceMidnight = now - Date.parse(day);
    const [from, to] = [sinceMidnight - RECENT_MS, sinceMidnight + RECENT_MS];
    if (area !== 'sites' || to < 0 || from >= DAY_MS) continue;
    for (let start = 0, end = 0; start < bytes.length; start = end + 1) {
      end = bytes.indexOf(NEWLINE, start);
      if (end < 0) break;
      const time = timeOfDay(bytes, start);
      const offset = time >= from && time <= to ? statusOffset(bytes, start, end) : undefined;
      if (offset === undefined) continue;
      traffic ??= noTraffic();
      countRequest(traffic, bytes, offset);
    }
  }
  return traffic;
}

/** `offset` is that of the record's status. */
function countRequest(traffic: Traffic, bytes: Buffer, offset: number): void {
  const { classes, durations } = traffic;
  const statusClass = Math.floor(numberAt(bytes, offset) / 100) - 1;
  // An application's own "status", such as an exit code, makes no request.
  if (statusClass < 0 || statusClass >= classes.length) return;
  classes[statusClass] = (classes[statusClass] ?? 0) + 1;
  const duration = durationAfter(bytes, offset);
  // HAProxy writes -1 for a request that was cut off.
  if (duration === undefined || duration < 0) return;
  let bucket = 0;
  while (bucket < DURATION_BOUNDS_MS.length && duration > (DURATION_BOUNDS_MS[bucket] ?? 0)) bucket++;
  durations[bucket] = (durations[bucket] ?? 0) + 1;
  traffic.durationSumMs += duration;
}
