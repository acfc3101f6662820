// What the scheduler and the stream senders of one route are given, and the events that they report.
import type { Batch, Receipt } from '../../protocol.ts';
import type { TailerOptions } from '../options.ts';
import type { Stream } from '../state/stream.ts';

export interface SendContext {
  readonly options: TailerOptions;
  /** Ends the requests. */
  readonly signal: AbortSignal;
  now(): number;
  /** Under `-once`, nothing waits for more lines, and the last batch of a live file closes its multi-line event. */
  isDraining(): boolean;
  hintOf(stream: Stream): string;

  received(batch: Batch, receipt: Receipt): void;
  /** A batch is no longer in flight, so its stream's state may have changed. */
  batchEnded(): void;
  /** A read found that the file no longer holds the stream, which the next poll has to sort out. */
  fileReplaced(): void;
  /** The collector's cursor is not where the stream's next batch would start. */
  cursorDiffers(stream: Stream, cursor: Receipt['cursor']): void;
  /** The destination has given up. */
  failed(error: unknown): void;
}
