// Makes a part's columns, token filter and totals in one pass over its chunks.
import { timeOfDay, viewOf } from '../store/record-json.ts';
import { BLOCK_BYTES, type Chunk, NEWLINE, type Segment } from '../store/segment.ts';
import { type ChunkInfo, chunkInfo } from './chunk-info.ts';
import { type Column, type Columns, type Rows, rowsBetween, withRoom } from './columns/column.ts';
import { DictionaryColumn } from './columns/dictionary-column.ts';
import { NumberColumn } from './columns/number-column.ts';
import { storeTimes } from './columns/time-column.ts';
import type { FieldBuilder } from './field-builder.ts';
import { type ColumnInfo, type Content, PartWriter, type StoreIdentity } from './part-file.ts';
import { RecordSplitter } from './record-splitter.ts';
import { buildFilter } from './tokens/token-filter.ts';
import { MAX_CHUNKS, TokenTable } from './tokens/token-table.ts';

/** A larger part repeats fewer values in its dictionaries, but takes more memory to build. */
export const PART_BYTES = 32 * BLOCK_BYTES;
const MAX_ROWS = 128 * 1024;
const MAX_TOKENS = 400_000;
/** The memory for one field's values, and for those of all fields. */
const MAX_FIELD_BYTES = 6 * 1024 * 1024;
const MAX_VALUE_BYTES = 18 * 1024 * 1024;

/** Figures that a part keeps ready, because they are often asked of all its records. */
export interface Totals {
  /** Hears each field's values, in one call or more. Each record's value comes once. */
  addValues(field: string, values: Column, rows: Rows): void;
  /** Hears the records at the end. Returns what to keep, as JSON's types, or undefined if a column lacks for it. */
  pack(columns: Columns, rows: Rows): unknown;
}

export class PartBuilder {
  readonly chunks: ChunkInfo[] = [];
  private readonly splitter = new RecordSplitter();
  private readonly tokens = new TokenTable();
  private readonly midnight: number;
  private times = new Float64Array(1024);
  private rows = 0;
  /** If a line could not be split, the part only lists its chunks. */
  private isSplit = true;

  constructor(
    private readonly segment: Segment,
    private readonly firstLine: number,
    private readonly totals: Totals,
    /** Is called between steps of some milliseconds. */
    private readonly giveWay: () => Promise<void>,
  ) {
    this.midnight = Date.parse(segment.day);
  }

  get isFull(): boolean {
    const { chunks, rows, tokens } = this;
    const bytes = (chunks.at(-1)?.to ?? 0) - (chunks[0]?.from ?? 0);
    return bytes >= PART_BYTES || chunks.length === MAX_CHUNKS || rows >= MAX_ROWS || tokens.size >= MAX_TOKENS;
  }

  async add(chunk: Chunk): Promise<void> {
    const firstRow = this.rows;
    this.split(chunk.bytes);
    this.chunks.push(chunkInfo(chunk, this.firstLine + firstRow, this.times.subarray(firstRow, this.rows)));
    let kept = 0;
    for (const field of [...this.splitter.fields.values()].sort((a, b) => a.memoryBytes - b.memoryBytes)) {
      kept += field.memoryBytes;
      if (field.memoryBytes <= MAX_FIELD_BYTES && kept <= MAX_VALUE_BYTES) continue;
      await this.takeValues(field, rowsBetween(0, this.rows));
      field.drop();
    }
    await this.giveWay();
  }

  /** Returns the bytes of the part's file. */
  async finish(store: StoreIdentity, isProvisional: boolean): Promise<Buffer> {
    const writer = new PartWriter();
    const content = this.isSplit ? await this.write(writer) : {};
    const { segment, chunks } = this;
    const block = segment.checksums?.slice(0, -1).findLast(([, to]) => to <= (chunks.at(-1)?.to ?? 0));
    return writer.file(store, segment, { chunks, isProvisional, block, ...content });
  }

  private split(bytes: Buffer): void {
    const [view, chunk] = [viewOf(bytes), this.chunks.length];
    for (let start = 0, end = bytes.indexOf(NEWLINE); end >= 0; start = end + 1, end = bytes.indexOf(NEWLINE, start)) {
      const row = this.rows++;
      if (row === this.times.length) this.times = withRoom(this.times, row + 1);
      this.times[row] = this.midnight + timeOfDay(bytes, start);
      this.isSplit &&= this.splitter.split(row, chunk, bytes, view, start, end);
    }
  }

  private async takeValues(field: FieldBuilder, rows: Rows): Promise<void> {
    if (!this.isSplit) return;
    field.addTokens(this.tokens);
    this.totals.addValues(field.name, field.values(rows.length), rows);
    await this.giveWay();
  }

  private async write(writer: PartWriter): Promise<Content> {
    const [rows, times] = [rowsBetween(0, this.rows), this.times.subarray(0, this.rows)];
    const built = new Map<string, Column | undefined>();
    const columns: Content['columns'] = [];
    for (const field of this.splitter.fields.values()) {
      await this.takeValues(field, rows);
      const column = field.column(rows.length);
      built.set(field.name, column);
      columns.push([field.name, column ? await writeColumn(writer, column) : {}]);
    }
    const totals = this.totals.pack(
      {
        times: () => times,
        has: (field) => !built.has(field) || built.get(field) !== undefined,
        column: (field) => built.get(field) ?? DictionaryColumn.empty(rows.length),
      },
      rows,
    );
    return {
      columns,
      totals: totals === undefined ? undefined : await writer.addSection(Buffer.from(JSON.stringify(totals))),
      times: await writer.addSections(storeTimes(times, this.midnight)),
      filter: this.tokens.hasOverflowed ? undefined : writer.addFilter(buildFilter(this.tokens, this.chunks.length)),
    };
  }
}

async function writeColumn(writer: PartWriter, column: DictionaryColumn | NumberColumn): Promise<ColumnInfo> {
  if (column instanceof NumberColumn) {
    const { scale, planes } = column.toStored();
    return { numbers: { scale, planes: await writer.addSections(planes) } };
  }
  return { dictionary: await Promise.all(column.toStored().map((arrays) => writer.addSections(arrays))) };
}
