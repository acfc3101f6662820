// Estimates how much of a background job is done, and how long the rest will take.

export interface Progress {
  percent: number;
  remainingSeconds: number;
}

/** The speed is averaged over one to two windows, so it follows a change without jumping at every batch. */
const WINDOW_MS = 10_000;

interface Sample {
  at: number;
  done: number;
}

export class Forecast {
  private older?: Sample;
  private newer?: Sample;

  /** Call it at least every few seconds. `done` and `left` have the same unit. */
  of(done: number, left: number, now: number = Date.now()): Progress {
    const sample = { at: now, done };
    if (left <= 0 || !this.older || !this.newer || done < this.older.done) [this.older, this.newer] = [sample, sample];
    if (left <= 0) return { percent: 100, remainingSeconds: 0 };
    if (now - this.newer.at >= WINDOW_MS) [this.older, this.newer] = [this.newer, sample];
    const gained = done - this.older.done;
    return {
      percent: Math.floor((100 * done) / (done + left)),
      remainingSeconds: gained > 0 ? Math.max(1, Math.ceil((left * (now - this.older.at)) / gained / 1000)) : 0,
    };
  }
}
