// Saves the checkpoint soon after a change, taking a bounded share of the time.
import type { Checkpoint } from './checkpoint.ts';

/** The pause after a save is at least this many times as long as the save blocked the process. */
const PAUSE_FACTOR = 20;

export class CheckpointSaver {
  private timer?: NodeJS.Timeout;
  private saving?: Promise<void>;
  private isClosed = false;
  private last = { end: performance.now(), took: 0 };

  constructor(
    private readonly checkpoint: Checkpoint,
    /** The least time between two saves. */
    private readonly gapMs: () => number,
  ) {}

  soon(): void {
    if (this.timer || this.saving || this.isClosed || !this.checkpoint.isDirty) return;
    const due = this.last.end + Math.max(this.gapMs(), PAUSE_FACTOR * this.last.took);
    this.timer = setTimeout(() => this.save(), Math.max(0, due - performance.now())).unref();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.saving;
    if (this.checkpoint.isDirty) await this.checkpoint.save();
  }

  private save(): void {
    const start = performance.now();
    this.timer = undefined;
    const written = this.checkpoint.save();
    const took = performance.now() - start;
    this.saving = written.then((saved) => {
      this.last = { end: performance.now(), took };
      this.saving = undefined;
      if (saved) this.soon();
    });
  }
}
