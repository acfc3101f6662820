// What a tailer is given, and what it tells.
import type { Logger } from 'pino';
import type { ByteOrderMark, FileReport } from '../protocol.ts';
import type { Destination } from './destination.ts';
import type { Budget } from './send/budget.ts';

/** Of a new file of more than twice this size, this much at the end is read first where recent lines go first. */
export const RECENT_BYTES = 8 * 1024 * 1024;

export interface TailerOptions {
  /** File names and globs. Relative ones start at the working directory. */
  paths: string[];
  destination: Destination;
  /** One for all the tailers of a process. */
  budget: Budget;
  log: Logger;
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
   * How the files that `paths` match are read: `auto` unpacks those that are gzip, `gz` expects all to be, `none` takes
   * bytes as they are. Absent: `.gz` files are left out, and read only to finish what a rotation took away.
   */
  compression?: 'auto' | 'gz' | 'none';
  /** Newest files first, and at the very first start the end of a huge file before its beginning. */
  recentFirst?: { beginsEvent(line: Buffer, encoding: ByteOrderMark | undefined): boolean };
  /** The clock, for tests. */
  now?: () => number;
}

/** Counts since the tailer was made. */
export interface Totals {
  batches: number;
  sentBytes: number;
  stored: number;
  rejected: number;
  filtered: number;
  lostBytes: number;
}

export interface TailerStatus extends Totals {
  fileCount: number;
  /** The size of everything that is followed, of which `unreadBytes` have no receipt yet. */
  totalBytes: number;
  unreadBytes: number;
  heldBytes: number;
  /** The most troubled first, at most `MAX_REPORTED_FILES`. */
  files: FileReport[];
}

export interface Unreadable {
  file: string;
  /** The cause and the remedy. */
  error: string;
}

/** How a `drain` went. */
export interface Summary extends Totals {
  fileCount: number;
  /** Last lines with no newline yet, which are left for the next run. */
  partialLines: { file: string; bytes: number }[];
  unreadable: Unreadable[];
  /** Those of `paths` that match no file. */
  unmatched: string[];
}

export interface Inspection {
  files: { file: string; bytes: number }[];
  unreadable: Unreadable[];
  unmatched: string[];
}
