// The most bytes in a batch. It is halved each time that a server or a proxy refuses a batch as too large.
import type { SendContext } from './send-context.ts';

/** After this time, full batches are tried again. */
const LOWERED_MS = 600_000;

export class BatchLimit {
  private lowered?: { bytes: number; at: number };

  constructor(private readonly context: Pick<SendContext, 'options' | 'now'>) {}

  get bytes(): number {
    if (this.lowered && this.context.now() - this.lowered.at > LOWERED_MS) this.reset();
    const { batchBytes, budget } = this.context.options;
    return Math.min(batchBytes, budget.maxBatchBytes, this.lowered?.bytes ?? batchBytes);
  }

  lower(refusedBytes: number): void {
    const bytes = Math.min(refusedBytes >> 1, this.bytes);
    if (!this.lowered)
      this.context.options.log.warn(
        `a batch of ${refusedBytes} bytes was refused as too large, so smaller ones are sent; raise the proxy's body limit, or lower batchBytes`,
      );
    this.lowered = { bytes, at: this.context.now() };
  }

  reset(): void {
    this.lowered = undefined;
  }
}
