// Spaces out the commits of many small batches. A commit's two syncs cost several times as much CPU as such a batch, and a
// fleet of agents sends hundreds a second. A lone sender, and one with a backlog, never waits.
import type { Change } from './plan.ts';

/** It is a fiftieth of an agent's usual flush interval. */
const SPACING_MS = 40;

export class Gathering {
  private changes = 0;
  private isUrgent = false;
  private earliestStart = 0;
  private wake?: () => void;

  /** Hears of each change for the next commit. */
  add({ mayWait = false }: Change): void {
    this.changes++;
    this.isUrgent ||= !mayWait;
    if (this.isUrgent) this.wake?.();
  }

  /** Gives a promise if the next commit should wait until that resolves. */
  wait(): Promise<void> | undefined {
    const ms = this.earliestStart - performance.now();
    if (this.isUrgent || ms < 1) return undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.wake = (): void => resolve(clearTimeout(timer));
    });
  }

  /** The commit starts. The next one waits only if this one has several changes, which shows that senders are many. */
  start(): void {
    this.earliestStart = this.changes > 1 ? performance.now() + SPACING_MS : 0;
    [this.changes, this.isUrgent, this.wake] = [0, false, undefined];
  }
}
