// What an output needs to know of a kind of database.
import type { Rows } from './rows.ts';

export interface Database {
  /** A batch is sent once its stored lines come to this many bytes. */
  batchBytes: number;
  /**
   * Adds a stored line, given without its newline, as a row. Throws before adding anything if the database can't hold
   * it. `counters` belongs to the line's site and day: it starts empty, may be changed, and is saved with the position,
   * so a resend gives equal rows.
   */
  encode(rows: Rows, line: Buffer, id: string, counters: number[]): void;
  /** Resolves when the database has stored the gzipped rows. Sending a row twice must be harmless. */
  write(gzipped: Buffer, signal: AbortSignal): Promise<void>;
}

/** The rows are at fault, so sending them again can't help. Any other error is retried. */
export class Refusal extends Error {
  constructor(
    message: string,
    /** How many of the rows were refused, if the database says so. */
    readonly rows?: number,
  ) {
    super(message);
  }
}
