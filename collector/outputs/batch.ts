// Records on their way to a database, and the positions that hold once it has them.
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { messageOf } from '../../shared/errors.ts';
import { NEWLINE, type Segment } from '../store/segment.ts';
import type { Database } from './database.ts';
import type { Position } from './positions.ts';
import type { Rows } from './rows.ts';

/** The lines of one chunk. */
interface Part {
  /** The number of its first row in the batch, and of its first line in the segment. */
  firstRow: number;
  firstLine: number;
  segment: Segment;
  lines: Buffer;
}

export interface Refused {
  id: string;
  site: string;
  day: string;
  reason: string;
  record: string;
}

/** ClickHouse refuses an insert into more than 100 partitions, and each day is one. */
const MAX_DAYS = 50;

/** At the fastest level, because compression is an output's largest cost. */
async function compress(rows: Buffer): Promise<Buffer | undefined> {
  return rows.length > 0 ? promisify(gzip)(rows, { level: 1, chunkSize: 256 * 1024 }) : undefined;
}

export class Batch {
  readonly positions = new Map<string, Position>();
  /** The reason for each row that the database will not have, by its number. */
  readonly reasons = new Map<number, string>();
  private readonly parts: Part[] = [];
  private readonly days = new Set<string>();
  /** Where in the body each row ends. A line that could not be encoded has an empty row. */
  private readonly ends: number[] = [];
  private lineBytes = 0;
  private packed?: Buffer;
  private unpacked?: Buffer;

  /** It borrows `body` until `close`. Batches share one, since fresh memory costs as much CPU as encoding does. */
  constructor(
    private readonly database: Database,
    private readonly storeId: string,
    private readonly body: Rows,
  ) {
    body.length = 0;
  }

  get rows(): number {
    return this.ends.length;
  }

  get full(): boolean {
    return this.lineBytes >= this.database.batchBytes || this.days.size >= MAX_DAYS;
  }

  /** Adds whole lines of a segment, moves the day's counters on, and gives the number of lines. */
  add(segment: Segment, firstLine: number, lines: Buffer, counters: number[]): number {
    const firstRow = this.rows;
    this.parts.push({ firstRow, firstLine, segment, lines });
    for (let start = 0, end = lines.indexOf(NEWLINE); end >= 0; start = end + 1, end = lines.indexOf(NEWLINE, start)) {
      try {
        const id = this.idOf(segment, firstLine + this.rows - firstRow);
        this.database.encode(this.body, lines.subarray(start, end), id, counters);
      } catch (error) {
        this.reasons.set(this.rows, messageOf(error));
      }
      this.ends.push(this.body.length);
    }
    this.lineBytes += lines.length;
    this.days.add(segment.day);
    return this.rows - firstRow;
  }

  /** Nothing may be added after this. */
  async close(): Promise<this> {
    this.packed = await compress(this.body.slice());
    return this;
  }

  /** A closed batch's rows from one number up to another, gzipped. Undefined if none of them could be encoded. */
  async pack(from: number, to: number): Promise<Buffer | undefined> {
    if (!this.packed || to - from === this.rows) return this.packed;
    this.unpacked ??= await promisify(gunzip)(this.packed);
    return compress(this.unpacked.subarray(this.ends[from - 1], this.ends[to - 1]));
  }

  refused(): Refused[] {
    if (this.reasons.size === 0) return [];
    return this.parts.flatMap(({ firstRow, firstLine, segment, lines }) => {
      const { site, day } = segment;
      const records = lines.toString().split('\n').slice(0, -1);
      return records.flatMap((record, i) => {
        const reason = this.reasons.get(firstRow + i);
        return reason ? { id: this.idOf(segment, firstLine + i), site, day, reason, record } : [];
      });
    });
  }

  /** Lines count from 1, as in an editor. */
  private idOf(segment: Segment, linesBefore: number): string {
    return `${this.storeId}-${segment.id}-${linesBefore + 1}`;
  }
}
