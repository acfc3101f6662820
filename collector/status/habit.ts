// How long a log usually goes without a line, and whether it has now gone much longer. Only watched time counts: the
// time in which a line would have arrived, had it been written.

export interface SavedHabit {
  version: number;
  /** The watched time since the last line. */
  gapMs: number;
  /** The longest gap on each of the last days that had lines, the latest first. */
  longestMs: number[];
  /** The latest of those days, counted from 1970. */
  day: number;
  /** Arrivals of live lines, up to `MIN_ARRIVALS`. */
  arrivals: number;
}

export interface Quiet {
  gapMs: number;
  usualMs: number;
}

const VERSION = 1;
const DAY_MS = 86_400_000;
/** With one day more than a week, last weekend is still known at the end of this one. */
const DAYS = 8;
/** Fewer arrivals say too little about a log. */
const MIN_ARRIVALS = 20;
/** Batches that are closer together are one arrival, so that a single burst makes no habit. */
const APART_MS = 1000;
/** Random traffic often sets a new longest gap, and seldom triples it. */
const TIMES_USUAL = 3;
/** A server's log buffer or its restart explains a shorter gap. */
const MIN_QUIET_MS = 120_000;

export class Habit {
  private readonly state: SavedHabit;
  /** It is not saved, since nothing was watched while the collector was down. */
  private watchedAt?: number;
  private countedAt = Number.NEGATIVE_INFINITY;

  /** A habit that was saved in another version is learnt anew. */
  constructor(saved?: SavedHabit) {
    this.state =
      saved?.version === VERSION ? { ...saved } : { version: VERSION, gapMs: 0, longestMs: [], day: 0, arrivals: 0 };
  }

  get saved(): SavedHabit {
    return { ...this.state };
  }

  get quiet(): Quiet | undefined {
    const { gapMs, longestMs, arrivals } = this.state;
    if (arrivals < MIN_ARRIVALS || gapMs < MIN_QUIET_MS) return undefined;
    const usualMs = Math.max(0, ...longestMs);
    return gapMs > TIMES_USUAL * usualMs ? { gapMs, usualMs } : undefined;
  }

  /** The log is being read now. The time since the last such call was watched, unless it is longer than `maxMs`. */
  watch(now: number, maxMs: number): void {
    const passed = now - (this.watchedAt ?? Number.NEGATIVE_INFINITY);
    if (passed >= 0 && passed <= maxMs) this.state.gapMs += passed;
    // Lines that come now may have waited, as for the next -once run, so they say nothing of the habit.
    else this.countedAt = now;
    this.watchedAt = now;
  }

  /** Nothing is watched until the next call of `watch`. */
  pause(): void {
    this.watchedAt = undefined;
  }

  /** Any line ends the gap. Only live lines go toward having a habit. */
  arrived(now: number, isLive: boolean): void {
    const { state } = this;
    const day = Math.floor(now / DAY_MS);
    const [longest = 0, ...earlier] = day === state.day ? state.longestMs : [0, ...state.longestMs];
    state.longestMs = [Math.max(longest, state.gapMs), ...earlier.slice(0, DAYS - 1)];
    state.day = day;
    state.gapMs = 0;
    if (!isLive || Math.abs(now - this.countedAt) < APART_MS) return;
    state.arrivals = Math.min(state.arrivals + 1, MIN_ARRIVALS);
    this.countedAt = now;
  }
}
