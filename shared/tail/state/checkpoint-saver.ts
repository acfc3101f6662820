// Saves the checkpoint soon after a change, taking a bounded share of the time.
import type { Checkpoint } from './checkpoint.ts';

/** The pause after a save is at least `minMs`, and `factor` times as long as the save blocked the process. */
const PAUSES = { urgent: { minMs: 0, factor: 20 }, usual: { minMs: 1000, factor: 200 } };

export class CheckpointSaver {
  private timer?: NodeJS.Timeout;
  private saving?: Promise<void>;
  private isClosed = false;
  private last = { end: performance.now(), took: 0 };

  constructor(
    private readonly checkpoint: Checkpoint,
    /** Whether a save that comes late can repeat lines. */
    private readonly isUrgent: () => boolean,
  ) {}

  soon(): void {
    if (this.timer || this.saving || this.isClosed || !this.checkpoint.isDirty) return;
    const { minMs, factor } = PAUSES[this.isUrgent() ? 'urgent' : 'usual'];
    const due = this.last.end + Math.max(minMs, factor * this.last.took);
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
