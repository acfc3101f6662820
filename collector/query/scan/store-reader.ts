// The queries' access to the store. All queries of a process share one, with its cache of each segment's chunk list.
import type { Segment } from '../../store/segment.ts';
import type { SegmentFile } from '../../store/segment-file.ts';
import { type ChunkInfo, describeChunk } from '../summary/chunk-info.ts';
import { readFewestParts, type StoreIdentity, summaryName } from '../summary/summary-file.ts';

/** A full segment has a few hundred chunks, so the cache takes a few megabytes at most. */
const MAX_CACHED_SEGMENTS = 512;

export class StoreReader {
  /** The least recently used entry comes first. */
  private readonly cache = new Map<string, ChunkInfo[]>();

  constructor(
    readonly store: StoreIdentity,
    /** Lists the segments that are committed now. */
    readonly segments: () => Iterable<Segment>,
  ) {}

  /**
   * Lists the segment's chunks, up to at least its committed end. Chunks that no summary covers are found by reading
   * the file, and stay in the cache even if `afterChunk` throws.
   */
  async chunks(
    segment: Segment,
    open: () => Promise<SegmentFile | undefined>,
    afterChunk: () => Promise<void>,
  ): Promise<ChunkInfo[]> {
    const name = summaryName(segment);
    let chunks = this.cache.get(name) ?? [];
    if (endOf(chunks) < segment.bytes) {
      const summarised = (await readFewestParts(this.store, segment)).flatMap((part) => part.chunks);
      // The last cached chunk may be short, so it is read again together with the records that were added since.
      chunks = endOf(summarised) >= endOf(chunks) ? summarised : chunks.slice(0, -1);
    }
    this.cache.delete(name);
    this.cache.set(name, chunks);
    if (this.cache.size > MAX_CACHED_SEGMENTS) this.cache.delete(this.cache.keys().next().value ?? '');
    const file = endOf(chunks) < segment.bytes ? await open() : undefined;
    for await (const chunk of file?.chunks(endOf(chunks)) ?? []) {
      chunks.push(describeChunk(chunk, segment.day, chunks.at(-1)));
      await afterChunk();
    }
    return chunks;
  }
}

function endOf(chunks: ChunkInfo[]): number {
  return chunks.at(-1)?.to ?? 0;
}
