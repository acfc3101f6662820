// Saves the checkpoint soon after a change, at a bounded share of the time.
import type { Memory } from './checkpoint.ts';

/** The pause after a save is at least so many times its duration. */
const PAUSE_FACTOR = 20;

export class Saver {
  private timer?: NodeJS.Timeout;
  private saving?: Promise<void>;
  private isClosed = false;
  private last = { end: performance.now(), took: 0 };

  constructor(
    private readonly memory: Memory,
    /** The least time between two saves. */
    private readonly gapMs: () => number,
  ) {}

  soon(): void {
    if (this.timer || this.saving || this.isClosed || !this.memory.isDirty) return;
    const due = this.last.end + Math.max(this.gapMs(), PAUSE_FACTOR * this.last.took);
    this.timer = setTimeout(() => this.save(), Math.max(0, due - performance.now())).unref();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.saving;
    if (this.memory.isDirty) await this.memory.save();
  }

  private save(): void {
    const start = performance.now();
    this.timer = undefined;
    const written = this.memory.save();
    const took = performance.now() - start;
    this.saving = written.then((saved) => {
      this.last = { end: performance.now(), took };
      this.saving = undefined;
      if (saved) this.soon();
    });
  }
}
