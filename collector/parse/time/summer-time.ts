// From a time on the clock to an instant, where summer time skips an hour or repeats one.
import { DAY, HOUR, MINUTE, type Zone } from './zones.ts';

/** The stream's last line with no zone, if that was in or just before a repeated hour. */
export interface LastLine {
  /** To the minute. */
  time: number;
  arrival: number;
}

/** A line that arrives this near to an instant was written then, and is no backlog. */
const LIVE = HOUR / 2;
/** Writers that share a log are a little out of order. A longer step back means that the clocks were put back. */
const DISORDER = 5 * MINUTE;

/** Whether the instant is in one of the two hours that read alike, or in the half hour before them. */
export function isNearRepeatedHour(zone: Zone, instant: number): boolean {
  return zone(instant - HOUR) > zone(instant + 1.5 * HOUR);
}

/** The instant at which clocks in the zone show the minute `wall`. A skipped one has the offset before the gap. */
export function instantIn(zone: Zone, wall: number, arrival: number, last: LastLine | undefined): number {
  const early = wall - zone(wall - DAY);
  const late = wall - zone(wall + DAY);
  if (early === late || late + zone(late) !== wall) return early;
  if (early + zone(early) !== wall) return late;
  if (Math.abs(arrival - early) < LIVE) return early;
  const isLiveIfLate = Math.abs(arrival - late) < LIVE;
  if (!last || Math.abs(last.time - early) > 2 * HOUR) return isLiveIfLate ? late : early;
  const wasPutBack = zone(last.time) === zone(late);
  if (last.time - early > (wasPutBack ? MINUTE : DISORDER)) return late;
  // The order allows both. Only a stream that has been quiet can have skipped an hour.
  return isLiveIfLate && arrival - last.arrival > LIVE ? late : early;
}
