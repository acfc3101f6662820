// Counts the records that retention will not keep for their dates, and words what to do about them. The receipt, the
// status and the logs all use these words.
import { lastRealDay, oldestKeptDay, type RetentionSettings, retentionOf } from '../store/kept-days.ts';
import type { Run } from '../store/plan.ts';
import { dayOf } from '../store/segment.ts';

/** Parts of a count of stored records. Each is absent while it is 0. */
export interface Misdated {
  /** Records of days that the next sweep removes. */
  tooOld?: number;
  /** The site's oldest kept day when the last of those arrived. */
  tooOldBefore?: string;
  future?: number;
}

export function countMisdated(settings: RetentionSettings, site: string, runs: Run[], now: number): Misdated {
  const [oldestKept, lastReal] = [oldestKeptDay(settings, site, now), lastRealDay(now)];
  const counts: Misdated = {};
  for (const { area, day, lines } of runs) {
    if (area !== 'sites') continue;
    if (day < oldestKept) addMisdated(counts, { tooOld: lines, tooOldBefore: oldestKept });
    else if (day > lastReal) addMisdated(counts, { future: lines });
  }
  return counts;
}

export function addMisdated(total: Misdated, { tooOld, tooOldBefore, future }: Misdated): void {
  if (tooOld) Object.assign(total, { tooOld: (total.tooOld ?? 0) + tooOld, tooOldBefore });
  if (future) total.future = (total.future ?? 0) + future;
}

/** Each notice is to follow a count, as in "100 records are ...". */
export function noticesOn(
  settings: RetentionSettings,
  site: string,
  { tooOld, tooOldBefore, future }: Misdated,
  now: number,
): { tooOldNotice?: string; futureNotice?: string } {
  if (!tooOld && !future) return {};
  const { days, key } = retentionOf(settings, site);
  const tooOldNotice =
    `dated before ${tooOldBefore}, older than ${key} (${days}) allows. The collector removes such records at 02:00 ` +
    'or at its next start: to keep them, raise that setting there before then, and reload. If they are gone already, ' +
    'raise it and run nginxpulse-agent -resend FILE';
  const futureNotice =
    `dated more than a day after the collector's date, ${dayOf(now)}. Such records get little room, and are the first ` +
    "to be removed: check the clock of the machine that writes the log, the collector's clock, and the order of day " +
    'and month in the log format';
  return { tooOldNotice: tooOld ? tooOldNotice : undefined, futureNotice: future ? futureNotice : undefined };
}

/** The notices as whole sentences, with their counts. */
export function misdatedWarnings(settings: RetentionSettings, site: string, counts: Misdated, now: number): string[] {
  const { tooOldNotice, futureNotice } = noticesOn(settings, site, counts, now);
  return [
    ...(tooOldNotice ? [`${counts.tooOld} records are ${tooOldNotice}`] : []),
    ...(futureNotice ? [`${counts.future} records are ${futureNotice}`] : []),
  ];
}
