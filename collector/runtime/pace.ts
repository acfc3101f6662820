// Pauses background work while the main thread is busy, so that ingest goes first.
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';

/** The main thread is busy above this share. Ingesting a backlog uses about half, since it also waits for the disk. */
const BUSY_UTILIZATION = 0.35;
/** The length of one pause, and the shortest time over which the load is measured. */
const PAUSE_MS = 50;
/** After this many pauses in a row the work takes a step, however busy the thread is. */
const MAX_PAUSES = 10;
/** Pauses use up this credit, and working refills it. Under a lasting load the work gets half of the time. */
const MAX_CREDIT_MS = 30_000;

export class Pace {
  private last = performance.eventLoopUtilization();
  private isBusy = true;
  private creditMs = MAX_CREDIT_MS;
  private resumedAt = performance.now();

  constructor(private readonly signal: AbortSignal) {}

  /** Call this between steps of a few milliseconds. It waits while the thread is busy, and throws after an abort. */
  async giveWay(): Promise<void> {
    this.creditMs = Math.min(MAX_CREDIT_MS, this.creditMs + performance.now() - this.resumedAt);
    for (let pauses = 0; pauses < MAX_PAUSES && this.creditMs > 0 && this.wasBusy(); pauses++) {
      this.creditMs -= PAUSE_MS;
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
    this.isBusy = utilization > BUSY_UTILIZATION;
    return this.isBusy;
  }
}
