// Removes the days that are too old, and the oldest ones of a store that is too large. Cursors stay, so nothing that
// was removed is fetched again.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../shared/errors.ts';
import type { Core } from '../core/core.ts';
import { dayOf, type Segment } from './segment.ts';

/** The outputs that would miss records if these segments were removed. */
export type Untaken = (segments: Segment[]) => { output: string; records: number }[];

const DAY_MS = 86_400_000;
const SWEEP_HOUR = 2;
/** A backfill can write hundreds of megabytes in this time, so the size is looked at often. */
const LOOK_MS = 1000;
const RETRY_MS = 60_000;

/** The next 02:00 local time, or 03:00 on a day whose clock skips that hour. */
export function nextSweep(now: number): number {
  const date = new Date(now);
  const on = (day: number): number => new Date(date.getFullYear(), date.getMonth(), day, SWEEP_HOUR).getTime();
  return on(date.getDate()) > now ? on(date.getDate()) : on(date.getDate() + 1);
}

export class Retention {
  /** At start it is due, since 02:00 may have been missed. */
  private due = 0;
  /** Days before this one were removed, so a segment of such a day has arrived since. */
  private sweptBefore = '';
  private readonly atStart: Set<number>;
  private readonly warnedSites = new Set<string>();
  private warnedOfSize = false;

  constructor(
    private readonly core: Core,
    private readonly untaken: Untaken,
  ) {
    this.atStart = new Set(core.store.segments.keys());
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const pause = await this.tend(Date.now()).then(
        () => LOOK_MS,
        (error: unknown) => {
          this.core.log.error(`removing old days failed, and is tried again: ${messageOf(error)}`);
          return RETRY_MS;
        },
      );
      await sleep(pause, undefined, { signal }).catch(() => {});
    }
  }

  async once(signal: AbortSignal): Promise<void> {
    if (!signal.aborted) await this.tend(Date.now());
  }

  /** Does what is due at `now`. */
  async tend(now: number): Promise<void> {
    const { logRetentionDays } = this.core.config.system;
    const oldestKept = dayOf(Math.max(0, now - logRetentionDays * DAY_MS));
    if (now >= this.due) {
      // The sweep at start is the one that was missed, so it leaves what has come since.
      const old = this.segments().filter(({ id, day }) => day < oldestKept && (this.due > 0 || this.atStart.has(id)));
      const removed = await this.remove(old);
      if (removed) this.core.log.info(`removed ${removed}: system.logRetentionDays is ${logRetentionDays}`);
      this.sweptBefore = oldestKept;
      this.atStart.clear();
    }
    this.due = nextSweep(now);
    this.warnOfOldArrivals(oldestKept);
    await this.fit(dayOf(now));
  }

  private segments(): Segment[] {
    return [...this.core.store.segments.values()];
  }

  private warnOfOldArrivals(oldestKept: string): void {
    const { config, log } = this.core;
    for (const { site, day } of this.segments()) {
      if (day >= this.sweptBefore || day >= oldestKept || this.warnedSites.has(site)) continue;
      this.warnedSites.add(site);
      log.warn(
        { site },
        `records of ${day} have arrived, older than system.logRetentionDays (${config.system.logRetentionDays}) allows. ` +
          'They go at 02:00 or at the next start, and are not fetched again: raise the setting now to keep them',
      );
    }
  }

  /** Past days go whole. Of today, only finished segments go, so that the newest records always stay. */
  private async fit(today: string): Promise<void> {
    const { config, log } = this.core;
    const limit = config.system.maxStoreBytes;
    if (!limit) return;
    const segments = this.segments();
    let excess = segments.reduce((sum, { diskBytes }) => sum + diskBytes, -limit);
    const going: Segment[] = [];
    if (excess > 0) segments.sort((a, b) => (a.day === b.day ? a.id - b.id : a.day < b.day ? -1 : 1));
    for (const segment of segments) {
      const isPast = segment.day < today;
      if (excess <= 0 && !(isPast && segment.day === going.at(-1)?.day)) break;
      if (!isPast && segment.state === 'open') continue;
      going.push(segment);
      excess -= segment.diskBytes;
    }
    const removed = await this.remove(going);
    if (removed) log.warn(`removed ${removed}: the store was larger than system.maxStoreBytes (${limit})`);
    if (excess > 0 && !this.warnedOfSize) {
      log.warn(
        `the segments that are being written are larger than system.maxStoreBytes (${limit}), and stay until they ` +
          'are finished: raise it, or lower system.segmentMaxBytes',
      );
    }
    this.warnedOfSize = excess > 0;
  }

  /** Says what it removed, if anything. */
  private async remove(segments: Segment[]): Promise<string | undefined> {
    if (segments.length === 0) return undefined;
    const days = segments.map(({ day }) => day).sort();
    const span = days[0] === days.at(-1) ? days[0] : `${days[0]} to ${days.at(-1)}`;
    for (const { output, records } of this.untaken(segments)) {
      this.core.log.warn(
        `the output ${output} has not taken ${records} records of ${span}, which are now removed and will never reach ` +
          'it: mend the output, or raise system.logRetentionDays and system.maxStoreBytes',
      );
    }
    await this.core.store.remove(segments.map(({ id }) => id));
    const count = (wanted: Segment['area']): number =>
      segments.reduce((sum, { area, lines }) => sum + (area === wanted ? lines : 0), 0);
    return `${count('sites')} records and ${count('rejects')} rejects of ${span}`;
  }
}
