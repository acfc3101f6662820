// Removes days that are older than `logRetentionDays`, and the oldest days of a store that exceeds `maxStoreBytes`.
// The streams' cursors are kept, so removed records are not fetched again.
import type { Log } from '../../shared/log.ts';
import { dayOf, type Segment } from './segment.ts';
import type { Store } from './store.ts';

interface RetentionContext {
  /** A reload replaces the config, so the limits are read again at each check. */
  readonly config: { system: { logRetentionDays: number; maxStoreBytes?: number } };
  readonly store: Store;
  readonly log: Log;
}

/** Lists the outputs that would miss records if these segments were removed. */
type Untaken = (segments: Segment[]) => { output: string; records: number }[];

const DAY_MS = 86_400_000;
const SWEEP_HOUR = 2;

/** The next 02:00 local time, or 03:00 on a day whose clock skips that hour. */
export function nextSweep(now: number): number {
  const date = new Date(now);
  const on = (day: number): number => new Date(date.getFullYear(), date.getMonth(), day, SWEEP_HOUR).getTime();
  return on(date.getDate()) > now ? on(date.getDate()) : on(date.getDate() + 1);
}

export class Retention {
  /** The first sweep is due at once, because the collector may have been stopped at 02:00. */
  private sweepAt = 0;
  /** The last sweep removed the days before this one. A segment of such a day arrived after that sweep. */
  private sweptBefore = '';
  private readonly idsAtStart: Set<number>;
  private readonly warnedSites = new Set<string>();
  private warnedOfSize = false;

  constructor(
    private readonly context: RetentionContext,
    private readonly untaken: Untaken,
  ) {
    this.idsAtStart = new Set(context.store.segments.keys());
  }

  /** Removes old days if a sweep is due at `now`, and then enforces the size limit. */
  async tend(now: number): Promise<void> {
    const { logRetentionDays } = this.context.config.system;
    const oldestKept = dayOf(Math.max(0, now - logRetentionDays * DAY_MS));
    if (now >= this.sweepAt) {
      // The first sweep makes up for a missed one, so it spares segments that were created after the start.
      const old = this.segments().filter(
        ({ id, day }) => day < oldestKept && (this.sweepAt > 0 || this.idsAtStart.has(id)),
      );
      const removed = await this.remove(old);
      if (removed) this.context.log.info(`removed ${removed}: system.logRetentionDays is ${logRetentionDays}`);
      this.sweptBefore = oldestKept;
      this.idsAtStart.clear();
    }
    this.sweepAt = nextSweep(now);
    this.warnOfOldArrivals(oldestKept);
    await this.enforceSizeLimit(dayOf(now));
  }

  private segments(): Segment[] {
    return [...this.context.store.segments.values()];
  }

  private warnOfOldArrivals(oldestKept: string): void {
    const { config, log } = this.context;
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

  /** A past day is removed whole. Today's open segments are never removed, so the newest records always stay. */
  private async enforceSizeLimit(today: string): Promise<void> {
    const { config, log } = this.context;
    const limit = config.system.maxStoreBytes;
    if (!limit) return;
    const segments = this.segments();
    let excess = segments.reduce((sum, { diskBytes }) => sum + diskBytes, -limit);
    const toRemove: Segment[] = [];
    if (excess > 0) segments.sort((a, b) => (a.day === b.day ? a.id - b.id : a.day < b.day ? -1 : 1));
    for (const segment of segments) {
      const isPast = segment.day < today;
      if (excess <= 0 && !(isPast && segment.day === toRemove.at(-1)?.day)) break;
      if (!isPast && segment.state === 'open') continue;
      toRemove.push(segment);
      excess -= segment.diskBytes;
    }
    const removed = await this.remove(toRemove);
    if (removed) log.warn(`removed ${removed}: the store was larger than system.maxStoreBytes (${limit})`);
    if (excess > 0 && !this.warnedOfSize) {
      log.warn(
        `the segments that are being written are larger than system.maxStoreBytes (${limit}), and stay until they ` +
          'are finished: raise it, or lower system.segmentMaxBytes',
      );
    }
    this.warnedOfSize = excess > 0;
  }

  /** Resolves to a description of what was removed, for the log, or to undefined if there was nothing. */
  private async remove(segments: Segment[]): Promise<string | undefined> {
    if (segments.length === 0) return undefined;
    const days = segments.map(({ day }) => day).sort();
    const span = days[0] === days.at(-1) ? days[0] : `${days[0]} to ${days.at(-1)}`;
    for (const { output, records } of this.untaken(segments)) {
      this.context.log.warn(
        `the output ${output} has not taken ${records} records of ${span}, which are now removed and will never reach ` +
          'it: mend the output, or raise system.logRetentionDays and system.maxStoreBytes',
      );
    }
    await this.context.store.remove(segments.map(({ id }) => id));
    const count = (wanted: Segment['area']): number =>
      segments.reduce((sum, { area, lines }) => sum + (area === wanted ? lines : 0), 0);
    return `${count('sites')} records and ${count('rejects')} rejects of ${span}`;
  }
}
