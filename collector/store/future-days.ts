// Finds the segments of days in the future, and remembers who sent them. A collector whose own clock is behind would
// take its whole store for such days, so it finds none.
import type { Log } from '../../shared/log.ts';
import type { Note } from './catalog.ts';
import { lastRealDay } from './kept-days.ts';
import { dayOf, type Segment } from './segment.ts';
import type { Store } from './store.ts';
import { findFiles } from './survey.ts';

/** For each site, its latest senders of future records. */
const SENDERS = 'future senders';
const MAX_SENDERS = 5;
/** The newest day of records that was no future day at some check. */
const NEWEST_REAL_DAY = ['retention', 'newest real day'] as const;
/** This program is younger, so a clock before this day was never set. */
const EARLIEST_TODAY = '2026-01-01';

export function futureSendersOf(store: Store, site: string): string[] {
  return (store.latestNote(SENDERS, site) as string[] | undefined) ?? [];
}

/** The notes to commit with future records. `sender` is as a message names it. */
export function futureSenderNotes(store: Store, site: string, sender: string): Note[] {
  const known = futureSendersOf(store, site);
  return known.includes(sender) ? [] : [[SENDERS, site, [...known, sender].slice(-MAX_SENDERS)]];
}

function newestDay(segments: Segment[]): string {
  let newest = '';
  for (const { day } of segments) if (day > newest) newest = day;
  return newest;
}

export class FutureDays {
  private newestRealDay: string;
  private warnedOfClock = false;

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {
    const noted = store.latestNote(...NEWEST_REAL_DAY) as string | undefined;
    this.newestRealDay = noted ?? newestDay(this.records().filter((segment) => this.wasRealWhenWritten(segment)));
  }

  find(now: number): Segment[] {
    const records = this.records();
    const lastReal = lastRealDay(now);
    // The day counts only while the store holds it, since a clock that was ahead may have noted it.
    const wentBack = this.newestRealDay > lastReal && records.some(({ day }) => day === this.newestRealDay);
    const isClockBehind = wentBack || dayOf(now) < EARLIEST_TODAY;
    if (isClockBehind && !this.warnedOfClock) {
      this.log.warn(
        `this machine's clock says ${dayOf(now)}, but ${wentBack ? this.newestRealDay : EARLIEST_TODAY} has already ` +
          'been: correct the clock. Until then, no day is removed for being in the future',
      );
    }
    this.warnedOfClock = isClockBehind;
    if (isClockBehind) return [];

    this.newestRealDay = newestDay(records.filter(({ day }) => day <= lastReal));
    return [...this.store.segments.values()].filter(({ day }) => day > lastReal);
  }

  /** Saves what `find` has learnt, and forgets the senders of sites that have no future day left. */
  async save(now: number): Promise<void> {
    const { store, newestRealDay } = this;
    const lastReal = lastRealDay(now);
    const notes = [...store.notes(SENDERS).keys()]
      .filter((sent) => !this.records().some(({ site, day }) => site === sent && day > lastReal))
      .map((site): Note => [SENDERS, site, null]);
    if (newestRealDay !== (store.latestNote(...NEWEST_REAL_DAY) ?? '')) notes.push([...NEWEST_REAL_DAY, newestRealDay]);
    // The store logs a failure itself, and the next check tries again.
    if (notes.length > 0) await store.commit({ notes }).catch(() => {});
  }

  private records(): Segment[] {
    return [...this.store.segments.values()].filter(({ area }) => area === 'sites');
  }

  /** For a journal with no note, the file's own time tells what the clock once said. */
  private wasRealWhenWritten(segment: Segment): boolean {
    const { plain, sealed } = findFiles(this.store.dataDir, segment);
    return segment.day <= lastRealDay((sealed ?? plain)?.mtimeMs ?? 0);
  }
}
