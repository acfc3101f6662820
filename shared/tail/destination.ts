// Where a tailer's batches go: a collector over HTTP for the agent, `ingest` itself for a local source.
import type { Batch, KnownCursor, Receipt } from '../protocol.ts';

export interface RouteCursor extends KnownCursor {
  /** The collector holds it under the route's former name, and does not know the stream under the present name. */
  isInherited?: boolean;
}

export interface Destination {
  /** The cursors of this route, or undefined if the server keeps none. It retries as `send` does. */
  cursors(signal: AbortSignal): Promise<RouteCursor[] | undefined>;
  /**
   * Tries until there is a receipt. Rejects with `TooLarge`, with the signal's reason, or with the last failure in a
   * run that gives up, such as `-once`. The tailer reuses the body's memory once the promise settles.
   */
  send(batch: Batch, signal: AbortSignal): Promise<Receipt>;
  /** How many batches of one stream may be on their way at once: 1 for a server that can't put them in order. */
  readonly window: number;
  /** Which of several collectors is in use. Bytes that another collector acknowledged are not sent to this one. */
  readonly id?: string;
  /** How often it has come back after a failure or a restart. It may have been restored, so the cursors are compared. */
  readonly comebacks?: number;
  /** The journal that the last cursors came from. If it lacks a stream that it once had, it was restored. */
  readonly journal?: string;
  /** Drops the cursors of streams that are long gone, for a destination where cursors do not expire. */
  forget?(streams: string[]): Promise<void>;
}

/** The server or a proxy refused the batch for its size: the tailer sends less at a time. */
export class TooLarge extends Error {}
