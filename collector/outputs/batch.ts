// Records on their way to a database, and the positions that hold once it has them.
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { messageOf } from '../../shared/errors.ts';
import { placeKey, type Segment } from '../store/segment.ts';
import type { Database } from './database.ts';
import type { Position } from './positions.ts';

/** The lines of one chunk, and their rows. */
interface Part {
  /** The number of its first row in the batch, and of its first line in the segment. */
  firstRow: number;
  firstLine: number;
  segment: Segment;
  lines: Buffer;
  rows: Buffer;
  /** Where in `rows` each row starts, and where the last one ends. */
  bounds: number[];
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

export class Batch {
  rows = 0;
  readonly positions = new Map<string, Position>();
  /** The reason for each row that the database will not have, by its number. */
  readonly reasons = new Map<number, string>();
  private readonly parts: Part[] = [];
  private readonly days = new Set<string>();
  private bytes = 0;

  constructor(
    private readonly database: Database,
    private readonly storeId: string,
  ) {}

  get full(): boolean {
    return this.bytes >= this.database.batchBytes || this.days.size >= MAX_DAYS;
  }

  /** Adds the whole lines that follow `from`, and gives the position after them. */
  add(segment: Segment, from: Position, lines: Buffer, hint: Position['hint']): Position {
    const { encode, encoding } = this.database;
    const counters = [...from.counters];
    const rows: string[] = [];
    const bounds = [0];
    let length = 0;
    for (const line of this.split(lines, encoding)) {
      let row = '';
      try {
        row = encode(line, this.idOf(segment, from.lines + rows.length), counters);
      } catch (error) {
        this.reasons.set(this.rows + rows.length, messageOf(error));
      }
      rows.push(row);
      length += encoding === 'latin1' ? row.length : Buffer.byteLength(row);
      bounds.push(length);
    }
    this.parts.push({
      firstRow: this.rows,
      firstLine: from.lines,
      segment,
      lines,
      rows: Buffer.from(rows.join(''), encoding),
      bounds,
    });
    this.rows += rows.length;
    this.bytes += Math.max(length, lines.length);
    this.days.add(segment.day);
    const position = { segment: segment.id, lines: from.lines + rows.length, hint, counters };
    this.positions.set(placeKey(segment), position);
    return position;
  }

  /** The rows from one number up to another, gzipped. Undefined if none of them could be encoded. */
  async pack(from: number, to: number): Promise<Buffer | undefined> {
    const slices = this.parts.map(({ firstRow, rows, bounds }) => {
      const at = (row: number): number => (row <= firstRow ? 0 : (bounds[row - firstRow] ?? rows.length));
      return rows.subarray(at(from), at(to));
    });
    const body = Buffer.concat(slices);
    // The fastest level, because compression is an output's largest cost.
    return body.length > 0 ? promisify(gzip)(body, { level: 1, chunkSize: 256 * 1024 }) : undefined;
  }

  refused(): Refused[] {
    if (this.reasons.size === 0) return [];
    return this.parts.flatMap(({ firstRow, firstLine, segment, lines }) =>
      this.split(lines, 'utf8').flatMap((record, i) => {
        const reason = this.reasons.get(firstRow + i);
        return reason
          ? { id: this.idOf(segment, firstLine + i), site: segment.site, day: segment.day, reason, record }
          : [];
      }),
    );
  }

  private split(lines: Buffer, encoding: BufferEncoding): string[] {
    return lines.toString(encoding, 0, lines.length - 1).split('\n');
  }

  /** Lines count from 1, as in an editor. */
  private idOf(segment: Segment, linesBefore: number): string {
    return `${this.storeId}-${segment.id}-${linesBefore + 1}`;
  }
}
