// Builds and stores one segment's parts, from chunks that come in their order.
//
// A growing segment gets a small, provisional part for every few megabytes. Once those add up to a full part, or the
// segment is finished, one final part replaces them.
import { rename, rm, statfs, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UNFINISHED } from '../store/disk.ts';
import { BLOCK_BYTES, type Chunk, pathOf, type Segment } from '../store/segment.ts';
import { lineAfter } from './chunk-info.ts';
import { PART_BYTES, PartBuilder, type PartExtras } from './part-builder.ts';
import { indexFolder, partName, type StoreIdentity } from './part-file.ts';
import type { GiveWay, Splitter } from './split/splitter.ts';

/** Queries scan up to this much at the end of a growing segment, in a few milliseconds. */
export const TAIL_BYTES = 2 * BLOCK_BYTES;
/** A growing segment's last block may still grow, so a final part must end before it. */
export const FINAL_BYTES = PART_BYTES + 2 * BLOCK_BYTES;
/** It is less on a disk that is smaller than twenty times this. */
const SPARE_BYTES = 1024 * 1024 * 1024;

export interface KnownPart {
  from: number;
  to: number;
  endLine: number;
  isProvisional: boolean;
  fileBytes: number;
}

export const endOf = (parts: KnownPart[]): number => parts.at(-1)?.to ?? 0;

/**
 * Returns the parts that stay when the segment's next part is built after them, or undefined if none is due. `tail` is
 * how much of a growing segment may stay unindexed.
 */
export function partsBeforeNext(
  { state, bytes, damage }: Segment,
  parts: KnownPart[],
  tail: number,
): KnownPart[] | undefined {
  if (damage) return undefined;
  const final = parts.filter(({ isProvisional }) => !isProvisional);
  if (bytes - endOf(final) > (state === 'open' ? FINAL_BYTES : 0)) return final;
  if (bytes - endOf(parts) <= tail) return undefined;
  // A tiny last part is built again, or each run of -once would add one. No full part is so small.
  const last = parts.at(-1);
  return last?.isProvisional && last.to - last.from < BLOCK_BYTES ? parts.slice(0, -1) : parts;
}

/** The index is only a cache, so it leaves the disk's last room to new records. */
async function checkRoom({ dataDir }: StoreIdentity): Promise<void> {
  const { bavail = 0, blocks = 0, bsize = 0 } = (await statfs(dataDir).catch(() => undefined)) ?? {};
  if (bavail * bsize < Math.min(SPARE_BYTES, (blocks * bsize) / 20))
    throw new Error(`the disk has only ${Math.floor((bavail * bsize) / 1e6)} MB free, which is left for new records`);
}

export class SegmentIndexer {
  private builder?: PartBuilder;

  constructor(
    private readonly store: StoreIdentity,
    private readonly segment: Segment,
    /** The parts so far. The next one follows them. */
    public parts: KnownPart[],
    private readonly tools: { splitter: Splitter; extras: PartExtras; giveWay: GiveWay },
  ) {}

  /** After `refused`, the splitter could not take the chunk, and no further one may be added. */
  async add(chunk: Chunk): Promise<'taken' | 'stored' | 'refused'> {
    const { segment, parts, tools } = this;
    if (!this.builder) await checkRoom(this.store);
    this.builder ??= new PartBuilder(segment, parts.at(-1)?.endLine ?? 0, tools.splitter);
    if (!this.builder.add(chunk)) return 'refused';
    const to = chunk.offset + chunk.bytes.length;
    if (to < segment.bytes && !this.builder.isFull) return 'taken';
    await this.storePart(this.builder, to);
    this.builder = undefined;
    return 'stored';
  }

  /** Its file takes the place of the first provisional part that it covers. The indexer's sweep removes the others. */
  private async storePart(builder: PartBuilder, to: number): Promise<void> {
    const { store, segment, parts, tools } = this;
    const [from, endLine] = [endOf(parts), lineAfter(builder.chunks.at(-1))];
    const pathAt = (offset: number): string => join(indexFolder(store), partName(segment, offset));
    if (to === segment.bytes && endLine !== segment.lines) {
      // The parts before this one may be of another file, which a restore has replaced.
      await rm(pathAt(0), { force: true });
      throw new Error(`${pathOf(store.dataDir, segment)} has ${endLine} lines, and not ${segment.lines}`);
    }
    const isProvisional = segment.state === 'open' && (to === segment.bytes || Boolean(parts.at(-1)?.isProvisional));
    const bytes = await builder.finish(store, isProvisional, tools.extras, tools.giveWay);
    // It needs no sync: what a power cut leaves of it fails a checksum.
    await writeFile(pathAt(from) + UNFINISHED, bytes, { mode: 0o600 });
    await rename(pathAt(from) + UNFINISHED, pathAt(from));
    this.parts = [...parts, { from, to, endLine, isProvisional, fileBytes: bytes.length }];
  }
}
