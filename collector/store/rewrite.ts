// Writes a segment's readable lines to a new file beside it, which the store then puts in its place or discards.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { crcOf } from '../../shared/crc/crc.ts';
import { discard } from '../runtime/discard.ts';
import { packBlock } from './blocks.ts';
import type { Fault } from './damage/fault.ts';
import { UNFINISHED, writeFile } from './disk.ts';
import type { StoreSettings } from './options.ts';
import { type Checksum, type Chunk, countLines, folderOf, type Segment } from './segment.ts';
import { withSegment } from './segment-file.ts';

/** Sees each chunk of lines. It may wait, or give back the same lines in the same order with keys added. It keeps neither. */
export type Edit = (lines: Buffer) => Promise<Buffer>;

/** Sees each chunk as it was read, while that is being compressed. It keeps none. */
export type Watch = (chunk: Chunk) => Promise<void>;

export interface Rewritten {
  /** The new file, which is synced. */
  path: string;
  /** The segment as it is in the new file. */
  written: Segment;
  /** Why the new file may lack lines. */
  fault?: Fault;
}

export function rewrite(
  { disk, dataDir }: StoreSettings,
  segment: Segment,
  state: 'sealed' | 'closed',
  edit: Edit,
  watch?: Watch,
): Promise<Rewritten> {
  const path = join(folderOf(dataDir, segment), randomUUID() + UNFINISHED);
  return withSegment(dataDir, segment, async (file) => {
    const checksums: Checksum[] = [];
    let [bytes, lines] = [0, 0];
    async function* blocks(): AsyncIterable<Buffer> {
      for await (const chunk of file.passFrom(0)) {
        const edited = await edit(chunk.bytes);
        const crc = (edited === chunk.bytes ? chunk.crc : undefined) ?? crcOf(edited);
        if (state !== 'sealed') checksums.push([bytes, bytes + edited.length, crc]);
        bytes += edited.length;
        lines += countLines(edited);
        const [packed] = await Promise.all([state === 'sealed' && packBlock(edited, crc), watch?.(chunk)]);
        yield packed || edited;
        if (packed) discard(packed);
      }
    }
    // A missing file's folder may be missing too.
    const diskBytes = file.fault ? 0 : await writeFile(disk, path, blocks());
    const revision = segment.revision + Number(bytes !== segment.bytes);
    const sizes = { bytes, lines, diskBytes, checksums: state === 'sealed' ? undefined : checksums };
    return { path, written: { ...segment, ...sizes, state, revision, damage: undefined }, fault: file.fault };
  });
}
