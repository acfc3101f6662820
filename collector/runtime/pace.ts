// Lets background work give way to ingest.
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';

/** A backlog keeps the main thread about half busy, since it also waits for the disk. */
const BUSY = 0.35;
/** Also the least time over which the load is judged. */
const PAUSE_MS = 50;
/** Before one step. */
const MAX_PAUSES = 10;
/** A load that lasts longer than this is no burst: from then on, the work gets half of the time. */
const PATIENCE_MS = 30_000;

export class Pace {
  private last = performance.eventLoopUtilization();
  private isBusy = true;
  private patience = PATIENCE_MS;
  private resumedAt = performance.now();

  constructor(private readonly signal: AbortSignal) {}

  /** Call between two steps of a few milliseconds. Waits while the main thread is busy, and throws once stopped. */
  async giveWay(): Promise<void> {
    this.patience = Math.min(PATIENCE_MS, this.patience + performance.now() - this.resumedAt);
    for (let pauses = 0; pauses < MAX_PAUSES && this.patience > 0 && this.wasBusy(); pauses++) {
      this.patience -= PAUSE_MS;
      await sleep(PAUSE_MS + 1, undefined, { signal: this.signal });
    }
    this.resumedAt = performance.now();
    this.signal.throwIfAborted();
  }

  private wasBusy(): boolean {
    const now = performance.eventLoopUtilization();
    const { idle, active, utilization } = performance.eventLoopUtilization(now, this.last);
    if (idle + active < PAUSE_MS) return this.isBusy;
    this.last = now;
    this.isBusy = utilization > BUSY;
    return this.isBusy;
  }
}
