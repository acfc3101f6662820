// Reads one part of a segment's index. Its reads are few and small, so they do not wait for the thread pool.
import { closeSync, fstatSync, openSync, readSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { crcOf } from '../../shared/crc/crc.ts';
import { orUndefined } from '../../shared/or-undefined.ts';
import { discard } from '../runtime/discard.ts';
import type { Segment } from '../store/segment.ts';
import { type ChunkInfo, lineAfter } from './chunk-info.ts';
import type { Column, Columns } from './columns/column.ts';
import { DictionaryColumn } from './columns/dictionary-column.ts';
import { integersOf } from './columns/integers.ts';
import { NumberColumn } from './columns/number-column.ts';
import { timeColumn, timesOf } from './columns/time-column.ts';
import {
  type ColumnInfo,
  DIRECTORY_ENTRY_BYTES,
  type Head,
  headChecksum,
  indexFolder,
  PREFIX_BYTES,
  partName,
  type Section,
  type StoreIdentity,
  saltOf,
} from './part-file.ts';
import { unpack } from './sections.ts';
import { namesOf } from './split/splitter.ts';
import { FilterShape, markChunks } from './tokens/token-filter.ts';
import { keyOf, type Needs } from './tokens/tokens.ts';

/** The part can't give what was asked. Its records must be scanned instead. */
class UnusablePart extends Error {}

/** Gives undefined if `work` meets a part that is damaged or can't be read. */
export function unlessUnusable<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof UnusablePart) return undefined;
    throw error;
  }
}

class PartFile {
  readonly size: number;

  constructor(
    private readonly path: string,
    private readonly descriptor: number,
  ) {
    this.size = orUndefined(() => fstatSync(descriptor).size) ?? 0;
  }

  read(position: number, length: number): Buffer {
    if (length < 0 || position + length > this.size) this.giveUp();
    const bytes = Buffer.allocUnsafe(length);
    if (orUndefined(() => readSync(this.descriptor, bytes, 0, length, position)) !== length) this.giveUp();
    return bytes;
  }

  /** The indexer builds a missing part again, so whoever finds one damaged removes it. */
  giveUp(): never {
    orUndefined(() => rmSync(this.path));
    throw new UnusablePart();
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

function readHead(file: PartFile, store: StoreIdentity, segment: Segment, from: number): [head: Head, end: number] {
  const prefix = file.read(0, PREFIX_BYTES);
  const json = file.read(PREFIX_BYTES, prefix.readUInt32LE(0));
  if (headChecksum(store, segment, from, json) !== prefix.readUInt32LE(4)) file.giveUp();
  const head: Head = JSON.parse(json.toString());
  if (PREFIX_BYTES + json.length + head.sectionBytes !== file.size) file.giveUp();
  return [head, PREFIX_BYTES + json.length];
}

/** Its rows are its records, from 0. The methods that read sections may fail: see `unlessUnusable`. */
export class Part implements Columns {
  /** Opens the part that begins at the offset, if there is one that fits the segment. The caller closes it. */
  static open(store: StoreIdentity, segment: Segment, from: number): Part | undefined {
    const path = join(indexFolder(store), partName(segment, from));
    const descriptor = orUndefined(() => openSync(path, 'r'));
    if (descriptor === undefined) return undefined;
    const file = new PartFile(path, descriptor);
    const part = unlessUnusable(
      () => new Part(file, Date.parse(segment.day), saltOf(store), ...readHead(file, store, segment, from)),
    );
    if (part?.fits(segment)) return part;
    file.close();
    return undefined;
  }

  readonly chunks: ChunkInfo[];
  readonly isProvisional: boolean;
  /** The number of its first line in the segment, and of the line after its last. */
  readonly firstLine: number;
  readonly endLine: number;
  /** The offsets in the segment between which its records lie. */
  readonly from: number;
  readonly to: number;
  private readonly infos: Map<string, ColumnInfo>;
  private readonly columns = new Map<string, Column>();
  private knownTimes?: Float64Array;
  private readonly memories: ArrayBufferLike[] = [];

  private constructor(
    private readonly file: PartFile,
    private readonly midnight: number,
    private readonly salt: number,
    private readonly head: Head,
    private readonly headEnd: number,
  ) {
    [this.chunks, this.isProvisional, this.infos] = [head.chunks, head.isProvisional, new Map(head.columns)];
    [this.from, this.to] = [head.chunks[0]?.from ?? 0, head.chunks.at(-1)?.to ?? 0];
    [this.firstLine, this.endLine] = [head.chunks[0]?.line ?? 0, lineAfter(head.chunks.at(-1))];
  }

  get fileBytes(): number {
    return this.file.size;
  }

  has(field: string): boolean {
    const [info] = namesOf(field).flatMap((name) => this.infos.get(name) ?? []);
    return field === 'time' || !info || Boolean(info.dictionary ?? info.numbers);
  }

  hasDerived(field: string): boolean {
    return this.infos.get(field)?.dictionary !== undefined;
  }

  times(): Float64Array {
    this.knownTimes ??= timesOf(this.sections(this.head.times), this.midnight);
    return this.knownTimes;
  }

  column(field: string): Column {
    const column = this.columns.get(field) ?? this.readColumn(field);
    this.columns.set(field, column);
    return column;
  }

  /** Returns those of the part's chunks whose tokens may meet the needs. */
  chunksWith(needs: Needs, chunks: ChunkInfo[]): ChunkInfo[] {
    if (!this.head.filter) return chunks;
    const { directory, pages } = this.head.filter;
    const shape = new FilterShape(pages, this.chunks.length);
    let left = chunks;
    for (const tokens of needs) {
      if (left.length === 0) break;
      const flags = new Uint8Array(this.chunks.length);
      for (const key of tokens.map((token) => keyOf(token, this.salt)))
        markChunks(shape, this.page(directory, shape.pageOf(key)), key, flags);
      left = left.filter((chunk) => flags[this.chunks.indexOf(chunk)]);
    }
    return left;
  }

  /** What `PartExtras.totalsOf` gave for the part's records. */
  totals<T>(): T | undefined {
    return this.head.totals && JSON.parse(this.section(this.head.totals).toString());
  }

  /** Returns the array, and frees it when the part is closed. The next part then finds that memory still in the cache. */
  own<T extends Uint8Array | Int32Array>(array: T): T {
    this.memories.push(array.buffer);
    return array;
  }

  /** Its columns are of no use afterwards. */
  close(): void {
    this.file.close();
    for (const memory of new Set(this.memories)) discard(new Uint8Array(memory));
  }

  /** It does not if the segment has grown since it was listed, or was put back from a backup. */
  private fits({ bytes, lines, checksums = [] }: Segment): boolean {
    const { block } = this.head;
    if (block && checksums.length > 0 && !checksums.some((other) => other.every((n, at) => n === block[at])))
      return false;
    return this.to < bytes || (this.to === bytes && this.endLine === lines);
  }

  private readColumn(field: string): Column {
    if (field === 'time') return timeColumn(this.times());
    const { dictionary, numbers } = this.infos.get(field) ?? {};
    if (numbers) return new NumberColumn({ scale: numbers.scale, planes: this.sections(numbers.planes) });
    if (!dictionary) return DictionaryColumn.empty(this.endLine - this.firstLine);
    const values = {
      shared: this.section(dictionary.shared),
      rests: this.section(dictionary.rests),
      restLengths: integersOf(this.sections(dictionary.restLengths)),
    };
    return DictionaryColumn.fromStored({ values, ids: this.section(dictionary.ids) });
  }

  private sections(sections: Section[]): Uint8Array[] {
    return sections.map((section) => this.section(section));
  }

  private section([offset, length, crc, packing, size]: Section): Buffer {
    const bytes = this.file.read(this.headEnd + offset, length);
    if (crcOf(bytes) !== crc) this.file.giveUp();
    return this.own(unpack(packing, this.own(bytes), size));
  }

  private page(directory: number, number: number): Buffer {
    const entry = this.file.read(this.headEnd + directory + DIRECTORY_ENTRY_BYTES * number, DIRECTORY_ENTRY_BYTES + 4);
    const [start = 0, crc, end = 0] = [0, 4, 8].map((at) => entry.readUInt32LE(at));
    const page = this.file.read(this.headEnd + start, end - start);
    if (crcOf(page, number + 1) !== crc) this.file.giveUp();
    return page;
  }
}

/** The segment's parts in their order, up to the first that is missing. Each is open until the next is asked for. */
export function* partsOf(store: StoreIdentity, segment: Segment): Generator<Part> {
  for (let from = 0; from < segment.bytes; ) {
    const part = Part.open(store, segment, from);
    if (!part) return;
    try {
      yield part;
    } finally {
      part.close();
    }
    from = part.to;
  }
}
