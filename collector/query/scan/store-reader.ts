// The queries' access to the store. All queries of a process share one, with its cache of unindexed chunks.

import { type ChunkInfo, describeChunk } from '../../index/chunk-info.ts';
import { type Part, partsOf } from '../../index/part.ts';
import { revisionName, type StoreIdentity } from '../../index/part-file.ts';
import { hasItsSize } from '../../store/damage/examine.ts';
import type { Fault } from '../../store/damage/fault.ts';
import type { Segment } from '../../store/segment.ts';
import type { SegmentFile } from '../../store/segment-file.ts';
import { findFiles, stampOf } from '../../store/survey.ts';

/** What queries need of a store, which may be another process's. */
export interface ReadableStore extends StoreIdentity {
  /** Those that are committed now. */
  readonly segments: ReadonlyMap<number, Segment>;
  /** Whether the segment's file is missing on purpose. */
  isRemoved(segment: Segment): boolean;
  reportFault?(segment: Segment, fault: Fault): void;
}

export interface ChunkList {
  chunks: ChunkInfo[];
  /** Met while the list was made. What can't be read is in no chunk, so a scan would not meet it again. */
  fault?: Fault;
}

/** A full segment has a few hundred chunks, so the cache takes a few megabytes at most. */
const MAX_CACHED_SEGMENTS = 512;

export class StoreReader {
  /** The least recently used entry comes first. */
  private readonly cache = new Map<string, ChunkList>();

  constructor(readonly store: ReadableStore) {}

  /** Whether the catalog and the index may answer for the segment. If not, only its file can. */
  seemsWhole(segment: Segment): boolean {
    return !segment.damage && hasItsSize(segment, findFiles(this.store.dataDir, segment), true);
  }

  /** The parts of the segment's index, as far as they go. Each is open until the next is asked for. */
  parts(segment: Segment): Iterable<Part> {
    return this.seemsWhole(segment) ? partsOf(this.store, segment) : [];
  }

  /**
   * Lists the segment's chunks after the last that the index has, up to at least its committed end. They are found by
   * reading the file, and stay in the cache even if `afterChunk` throws.
   */
  async chunksAfter(
    segment: Segment,
    indexed: ChunkInfo | undefined,
    open: () => Promise<SegmentFile>,
    afterChunk: () => Promise<void>,
  ): Promise<ChunkList> {
    const from = indexed?.to ?? 0;
    if (from === segment.bytes) return { chunks: [] };
    // A finished segment's list holds only while its file stays as it is.
    const name =
      revisionName(segment) + (segment.state === 'open' ? '' : stampOf(findFiles(this.store.dataDir, segment)));
    let list = this.cache.get(name) ?? { chunks: [] };
    const first = list.chunks.findIndex((chunk) => chunk.from === from);
    if (first !== 0 || endOf(list.chunks) < segment.bytes) {
      // The last cached chunk may be short, so it is read again together with the records that were added since.
      list = { ...list, chunks: first < 0 ? [] : list.chunks.slice(first, -1) };
    }
    this.cache.delete(name);
    this.cache.set(name, list);
    if (this.cache.size > MAX_CACHED_SEGMENTS) this.cache.delete(this.cache.keys().next().value ?? '');
    const { chunks } = list;
    const file = endOf(chunks) < segment.bytes ? await open() : undefined;
    for await (const chunk of file?.chunks(endOf(chunks) || from) ?? []) {
      chunks.push(describeChunk(chunk, segment.day, chunks.at(-1) ?? indexed));
      list.fault ??= file?.fault;
      await afterChunk();
    }
    return list;
  }
}

function endOf(chunks: ChunkInfo[]): number {
  return chunks.at(-1)?.to ?? 0;
}
