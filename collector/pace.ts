// Lets background work give way to ingest.
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';

const BUSY = 0.5;
const PAUSE_MS = 50;
/** So that background work still moves under a load that never ends. */
const MAX_PAUSES = 10;

export class Pace {
  private last = performance.eventLoopUtilization();

  constructor(private readonly signal: AbortSignal) {}

  /** Call between two steps of a few milliseconds. Waits while the main thread is busy, and throws once stopped. */
  async giveWay(): Promise<void> {
    for (let pauses = 0; pauses < MAX_PAUSES && this.wasBusy(); pauses++) {
      await sleep(PAUSE_MS, undefined, { signal: this.signal });
    }
    this.signal.throwIfAborted();
  }

  private wasBusy(): boolean {
    const before = this.last;
    this.last = performance.eventLoopUtilization();
    return performance.eventLoopUtilization(this.last, before).utilization > BUSY;
  }
}
