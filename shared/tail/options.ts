// A tailer's settings, and what it gives to the parts that talk to the destination.
import type { Log } from '../log.ts';
import type { ByteOrderMark } from '../protocol.ts';
import type { Destination } from './destination.ts';
import type { FileChoice } from './find/selection.ts';
import type { Compression } from './read/packing.ts';
import type { Budget } from './send/budget.ts';

/** With `recentFirst`, this much at the end of a new file is sent first, if the file is more than twice as large. */
export const RECENT_BYTES = 8 * 1024 * 1024;

export interface TailerOptions extends FileChoice {
  /** What to call the route in a warning that is about several. */
  label: string;
  destination: Destination;
  /** One for all the tailers of a process. */
  budget: Budget;
  log: Log;
  /** One file for each route. Its folder is made when it is first written. */
  checkpointFile: string;
  pollIntervalMs: number;
  flushIntervalMs: number;
  /** A last line with no newline is sent once its file has not changed for this long. */
  partialLineTimeoutMs: number;
  /** The most lines, and bytes, in one batch. */
  batchSize: number;
  batchBytes: number;
  maxLineBytes: number;
  /** The most lines of one stream that are on their way at once. */
  maxPendingLines?: number;
  /** The most lines in a stream's first batch. */
  initialMaxLines?: number;
  /** Of the files present at the very first start, only the last so many bytes. Absent: all of them. */
  initialTailBytes?: number;
  /**
   * How the files that `paths` match are read. Absent: `paths` match no `.gz` file, and a rotated `.gz` file is read
   * only for the lines that were not sent before it was compressed.
   */
  compression?: Compression;
  /** Newest files first, and at the very first start the end of a huge file before its beginning. */
  recentFirst?: { beginsEvent(line: Buffer, encoding: ByteOrderMark | undefined): boolean };
  /** The clock, for tests. */
  now?: () => number;
}

export interface RequestContext {
  readonly options: TailerOptions;
  /** Ends the requests. */
  readonly signal: AbortSignal;
  now(): number;
  /** Has the next poll come early. */
  wake(): void;
  /** The destination has given up. */
  failed(error: unknown): void;
}
