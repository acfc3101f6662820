// When the next poll comes: after the poll interval, when a flush is due, or earlier if something wakes the timer.
import { setTimeout as sleep } from 'node:timers/promises';
import type { TailerOptions } from './options.ts';

/** A wake-up waits ten times as long as the last poll took, within these bounds. So polls take a tenth of the time. */
const WAKE_PAUSE = { factor: 10, minMs: 25, maxMs: 1000 };

export class PollTimer {
  /** A wake-up that comes during a poll counts for the wait after it. */
  isWoken = false;
  private startedAt = 0;
  private flushAt = 0;
  private waiting?: AbortController;

  constructor(private readonly options: Pick<TailerOptions, 'pollIntervalMs' | 'flushIntervalMs'>) {}

  readonly wake = (): void => {
    this.isWoken = true;
    this.waiting?.abort();
  };

  /** Call it as a poll begins. Gives whether a flush is due, allowing for a timer that fires a little early. */
  begin(): boolean {
    this.startedAt = performance.now();
    return this.startedAt >= this.flushAt - 1;
  }

  flushed(): void {
    this.flushAt = this.startedAt + this.options.flushIntervalMs;
  }

  /** Waits until the next poll. If `isUrgent`, a wake-up ends the wait at once. */
  async wait(isUrgent: boolean): Promise<void> {
    const { startedAt, flushAt } = this;
    const now = performance.now();
    const pollMs = now - startedAt;
    const dueAt = Math.min(startedAt + this.options.pollIntervalMs, flushAt > startedAt ? flushAt : Infinity);
    // A poll that overruns its interval is followed by a pause as long as itself.
    const longestMs = Math.max(dueAt - now, pollMs);
    this.waiting = new AbortController();
    if (!this.isWoken) await sleep(longestMs, undefined, { signal: this.waiting.signal }).catch(() => {});
    const { factor, minMs, maxMs } = WAKE_PAUSE;
    const shortestMs = isUrgent ? 0 : Math.min(Math.max(minMs, factor * pollMs), maxMs, longestMs);
    if (this.isWoken) await sleep(Math.max(0, now + shortestMs - performance.now()));
    this.isWoken = false;
  }
}
