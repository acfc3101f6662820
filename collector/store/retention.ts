// Removes days that are older than `logRetentionDays`, future days that exceed their room, and the oldest days of a
// store that exceeds `maxStoreBytes`. The streams' cursors are kept, so removed records are not fetched again.
import { ListMap } from '../../shared/list-map.ts';
import type { Log } from '../../shared/log.ts';
import { expireDamaged } from './damage/damaged-folder.ts';
import { FutureDays, futureSendersOf } from './future-days.ts';
import { oldestKeptDay, type RetentionSettings, retentionOf } from './kept-days.ts';
import { dayOf, oldestFirst, placeKey, type Segment } from './segment.ts';
import type { Store } from './store.ts';

interface RetentionContext extends RetentionSettings {
  readonly store: Store;
  readonly log: Log;
}

/** Lists the outputs that would miss records if these segments were removed. */
type Untaken = (segments: Segment[]) => { output: string; records: number }[];

const SWEEP_HOUR = 2;
/** Future days never grow old, so they need a limit. This holds millions of records while a clock is corrected. */
const MAX_FUTURE_BYTES = 1024 ** 3;
/** Of `maxStoreBytes`. */
const FUTURE_SHARE = 0.1;
/** Random dates would make a folder for each line. */
const MAX_FUTURE_SEGMENTS = 1000;

const sizeOf = (segments: Segment[]): number => segments.reduce((sum, { diskBytes }) => sum + diskBytes, 0);

function bySite(segments: Segment[]): Map<string, Segment[]> {
  const lists = new ListMap<string, Segment>();
  for (const segment of segments) lists.add(segment.site, segment);
  return lists;
}

/** The next 02:00 local time, or 03:00 on a day whose clock skips that hour. */
export function nextSweep(now: number): number {
  const date = new Date(now);
  const on = (day: number): number => new Date(date.getFullYear(), date.getMonth(), day, SWEEP_HOUR).getTime();
  return on(date.getDate()) > now ? on(date.getDate()) : on(date.getDate() + 1);
}

export class Retention {
  /** The first sweep is due at once, because the collector may have been stopped at 02:00. */
  private sweepAt = 0;
  private sweptAt = 0;
  private readonly futureDays: FutureDays;
  private readonly idsAtStart: Set<number>;
  private readonly warnedSites = new Set<string>();
  private warnedOfSize = false;

  constructor(
    private readonly context: RetentionContext,
    private readonly untaken: Untaken,
  ) {
    this.idsAtStart = new Set(context.store.segments.keys());
    this.futureDays = new FutureDays(context.store, context.log);
  }

  /** Removes old days if a sweep is due at `now`, and then enforces the size limits. */
  async tend(now: number): Promise<void> {
    if (!this.context.store.location.holds) return;
    if (now >= this.sweepAt) await this.sweep(now);
    this.sweepAt = nextSweep(now);
    this.warnOfOldDays(now);
    const future = new Set(this.futureDays.find(now));
    const real = this.segments().filter((segment) => !future.has(segment));
    await this.limitFutureDays([...future], sizeOf(real));
    await this.enforceSizeLimit(real, dayOf(now));
    await this.futureDays.save(now);
  }

  private segments(): Segment[] {
    return [...this.context.store.segments.values()];
  }

  private async sweep(now: number): Promise<void> {
    const { context } = this;
    // The first sweep makes up for a missed one, so it spares segments that were created after the start.
    const due = this.segments().filter(({ id }) => this.sweepAt > 0 || this.idsAtStart.has(id));
    for (const [site, segments] of bySite(due)) {
      const oldestKept = oldestKeptDay(context, site, now);
      const { key, days } = retentionOf(context, site);
      const removed = await this.remove(segments.filter(({ day }) => day < oldestKept));
      if (removed) context.log.info({ site, oldestKept }, `removed ${removed}: ${key} is ${days}`);
    }
    await expireDamaged(context.store.dataDir, ({ site, day }) => day < oldestKeptDay(context, site, now));
    this.sweptAt = now;
    this.idsAtStart.clear();
  }

  /** A day that the last sweep would have removed has arrived since, or a reload has lowered the retention. */
  private warnOfOldDays(now: number): void {
    const { context } = this;
    for (const [site, segments] of bySite(this.segments())) {
      const oldestKept = oldestKeptDay(context, site, Math.min(now, this.sweptAt));
      const old = segments.find(({ day }) => day < oldestKept);
      if (!old || this.warnedSites.has(site)) continue;
      this.warnedSites.add(site);
      const { key, days } = retentionOf(context, site);
      context.log.warn(
        { site },
        `the store has records of ${old.day}, older than ${key} (${days}) allows. ` +
          'They go at 02:00 or at the next start, and are not fetched again: raise the setting now to keep them',
      );
    }
  }

  /** Future days get only the room that real days leave. The farthest go first, even while they are being written. */
  private async limitFutureDays(future: Segment[], realBytes: number): Promise<void> {
    const { config, store, log } = this.context;
    const storeLimit = config.system.maxStoreBytes || Number.POSITIVE_INFINITY;
    const limit = Math.max(
      0,
      Math.min(MAX_FUTURE_BYTES, Math.floor(storeLimit * FUTURE_SHARE), storeLimit - realBytes),
    );
    let room = limit;
    const excess = future.sort(oldestFirst).filter(({ diskBytes }, index) => {
      room -= diskBytes;
      return room < 0 || index >= MAX_FUTURE_SEGMENTS;
    });
    for (const [site, segments] of bySite(excess)) {
      const senders = futureSendersOf(store, site).join(', ') || 'the sender that each such record names';
      log.warn(
        { site },
        `removed ${await this.remove(segments)}: days in the future have room for ${limit} bytes in at most ` +
          `${MAX_FUTURE_SEGMENTS} segments. They came from ${senders}: check its clock, the collector's clock, and ` +
          'the order of day and month in the log format',
      );
    }
  }

  /** A past day is removed whole. Today's open segments are never removed, so the newest records always stay. */
  private async enforceSizeLimit(segments: Segment[], today: string): Promise<void> {
    const { config, log } = this.context;
    const limit = config.system.maxStoreBytes;
    if (!limit) return;
    let excess = sizeOf(segments) - limit;
    const toRemove: Segment[] = [];
    if (excess > 0) segments.sort(oldestFirst);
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
          'it: mend the output, or raise logRetentionDays and system.maxStoreBytes',
      );
    }
    const { store } = this.context;
    await store.remove(segments.map(({ id }) => id));
    const places = new Set(segments.map(placeKey));
    await expireDamaged(store.dataDir, (place) => places.has(placeKey(place)));
    const count = (wanted: Segment['area']): number =>
      segments.reduce((sum, { area, lines }) => sum + (area === wanted ? lines : 0), 0);
    return `${count('sites')} records and ${count('rejects')} rejects of ${span}`;
  }
}
