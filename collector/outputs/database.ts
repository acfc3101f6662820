// What an output needs to know of a kind of database.

export interface Database {
  /** A batch is sent once it has this many bytes, before compression. */
  batchBytes: number;
  /** How `encode` sees a line. With latin1 each byte is one character, which spares decoding. */
  encoding: 'latin1' | 'utf8';
  /**
   * A stored line as a row that ends in a newline. Throws if the database can't hold it. `counters` belongs to the
   * line's site and day: it starts empty, may be changed, and is saved with the position, so a resend gives equal rows.
   */
  encode(line: string, id: string, counters: number[]): string;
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
