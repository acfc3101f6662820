// Where a tailer's batches go: a collector over HTTP for the agent, `ingest` itself for a local source.
import type { Batch, KnownCursor, Receipt } from '../protocol.ts';

export interface RouteCursor extends KnownCursor {
  /** The collector holds it under the route's former name, so under the present one the stream is new to it. */
  isInherited?: boolean;
}

export interface Destination {
  /** The cursors held for this route; undefined from a server that keeps none. Retries as `send` does. */
  cursors(signal: AbortSignal): Promise<RouteCursor[] | undefined>;
  /**
   * Tries until there is a receipt. Rejects with `TooLarge`, with the signal's reason, or with the failure that ends a
   * run that may not wait for ever. The body's memory is the tailer's again once the promise settles.
   */
  send(batch: Batch, signal: AbortSignal): Promise<Receipt>;
  /** How many batches of one stream may be on their way at once: 1 for a server that can't put them in order. */
  readonly window: number;
  /** Which of several collectors this is now. Offsets that another one acknowledged are skipped here, not sent again. */
  readonly id?: string;
  /** Counts the times that it came back after a failure. It may then have been restored, so its cursors are asked for again. */
  readonly comebacks?: number;
  /** Drops the cursors of long-gone streams, where they do not expire by themselves. */
  forget?(streams: string[]): Promise<void>;
}

/** The server or a proxy refused the batch for its size: the tailer sends less at a time. */
export class TooLarge extends Error {}
