// What the scheduler and the stream senders of one route are given, and the events that they report.
import type { Batch, Receipt } from '../../protocol.ts';
import type { RequestContext } from '../options.ts';
import type { Stream } from '../state/stream.ts';

export interface SendContext extends RequestContext {
  /** Under `-once`, nothing waits for more lines, and the last batch of a live file closes its multi-line event. */
  isDraining(): boolean;
  hintOf(stream: Stream): string;
  received(batch: Batch, receipt: Receipt): void;
  /** A batch is no longer in flight, so its stream's state may have changed. */
  batchEnded(): void;
  /** The collector's cursor is not where the stream's next batch would start. */
  cursorDiffers(stream: Stream, cursor: Receipt['cursor']): void;
}
