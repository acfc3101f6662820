// Makes a part's columns, token filter and totals in one pass over its chunks.
import { type Area, BLOCK_BYTES, type Chunk, type Segment } from '../store/segment.ts';
import { type ChunkInfo, chunkInfo, lineAfter } from './chunk-info.ts';
import type { Columns } from './columns/column.ts';
import { type Derivation, derivedColumn } from './columns/derived-column.ts';
import { DictionaryColumn, MAX_STORED_SIZE } from './columns/dictionary-column.ts';
import { planesOf } from './columns/integers.ts';
import { NumberColumn } from './columns/number-column.ts';
import { storeTimes } from './columns/time-column.ts';
import { type ColumnInfo, type Head, PartWriter, type StoreIdentity, saltOf } from './part-file.ts';
import { type GiveWay, namesOf, type Splitter } from './split/splitter.ts';
import { buildFilter, MAX_CHUNKS } from './tokens/token-filter.ts';

/** A larger part repeats fewer values in its dictionaries, but takes more memory to build. */
export const PART_BYTES = 32 * BLOCK_BYTES;
/**
 * A dictionary of up to the first size is always stored, and one above the second never. One between them is stored if
 * its values have two rows each. So the index does not become a second copy of ids, messages and other rare values.
 */
const SMALL_DICTIONARY_BYTES = 64 * 1024;
const MAX_DICTIONARY_BYTES = 2.5 * 1024 * 1024;

/** What a part keeps ready because queries often ask for it. */
export interface PartExtras {
  /** Figures of all the part's records. It gets every field's column, stored or not, and returns JSON's types or undefined. */
  totalsOf(area: Area, columns: Columns): unknown;
  /** By name, fields whose value is worked out from a stored one's. They get columns by the same rule as the others. */
  derived: Record<string, Derivation>;
}

function writeColumn(writer: PartWriter, column: unknown, rows: number): ColumnInfo {
  if (column instanceof NumberColumn) {
    const { scale, planes } = column.toStored();
    return { numbers: { scale, planes: writer.addPlanes(planes) } };
  }
  if (!(column instanceof DictionaryColumn)) return {};
  const maxBytes = 2 * column.size <= rows ? MAX_DICTIONARY_BYTES : SMALL_DICTIONARY_BYTES;
  if (column.size > MAX_STORED_SIZE || column.jsonBytes() > maxBytes) return {};
  const { values, ids } = column.toStored();
  return {
    dictionary: {
      shared: writer.addPlane(values.shared),
      rests: writer.addText(values.rests),
      restLengths: writer.addPlanes(planesOf(values.restLengths)),
      ids: writer.addPlane(ids),
    },
  };
}

export class PartBuilder {
  readonly chunks: ChunkInfo[] = [];

  constructor(
    private readonly segment: Segment,
    private readonly firstLine: number,
    private readonly splitter: Splitter,
  ) {
    splitter.start(Date.parse(segment.day));
  }

  get isFull(): boolean {
    const { chunks } = this;
    const bytes = (chunks.at(-1)?.to ?? 0) - (chunks[0]?.from ?? 0);
    return bytes >= PART_BYTES || chunks.length === MAX_CHUNKS || this.splitter.isFull;
  }

  /** If it returns false, the splitter could not take the chunk, and the builder is of no further use. */
  add(chunk: Chunk): boolean {
    const { chunks, firstLine, splitter } = this;
    if (!splitter.add(chunk.bytes, chunks.length)) return false;
    const line = chunks.length > 0 ? lineAfter(chunks.at(-1)) : firstLine;
    chunks.push(chunkInfo(chunk, line, splitter.times().subarray(line - firstLine)));
    return true;
  }

  /** Returns the bytes of the part's file. */
  async finish(store: StoreIdentity, isProvisional: boolean, extras: PartExtras, giveWay: GiveWay): Promise<Buffer> {
    const { segment, chunks, splitter } = this;
    const [writer, times, split] = [new PartWriter(), splitter.times(), splitter.columns()];
    const columns: Head['columns'] = [];
    for (const [name, column] of split) {
      columns.push([name, writeColumn(writer, column, times.length)]);
      await giveWay();
    }
    for (const [name, derivation] of Object.entries(extras.derived)) {
      const source = split.get(derivation.stored);
      if (source instanceof DictionaryColumn)
        columns.push([name, writeColumn(writer, await derivedColumn(source, derivation, giveWay), times.length)]);
    }
    const totals = extras.totalsOf(segment.area, {
      times: () => times,
      has: (field) => split.get(field) !== undefined || !namesOf(field).some((name) => split.has(name)),
      column: (field) => split.get(field) ?? DictionaryColumn.empty(times.length),
    });
    const tokens = await splitter.tokens(saltOf(store), giveWay);
    return writer.file(store, segment, {
      chunks,
      isProvisional,
      block: segment.checksums?.slice(0, -1).findLast(([, to]) => to <= (chunks.at(-1)?.to ?? 0)),
      columns,
      times: writer.addPlanes(storeTimes(times, Date.parse(segment.day))),
      totals: totals === undefined ? undefined : writer.addText(Buffer.from(JSON.stringify(totals))),
      filter: tokens && writer.addFilter(buildFilter(tokens, chunks.length)),
    });
  }
}
