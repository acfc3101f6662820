// Reads a segment's committed lines by their offsets before compression, so a reader needn't care whether it is sealed.
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf } from '../../shared/errors.ts';
import { BLOCK_BYTES, type Block, listBlocks, readAt, unpackBlock } from './blocks.ts';
import { NEWLINE, plainPath, type Segment, sealedPath } from './segment.ts';

/** Whole lines, about a megabyte of them. */
export interface Chunk {
  offset: number;
  bytes: Buffer;
}

async function openIfPresent(path: string): Promise<FileHandle | undefined> {
  return open(path, 'r').catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  });
}

/** Offsets given to it must be at the start of a line. The caller closes it. */
export class SegmentFile {
  /** Undefined if the segment has been removed. Sealing puts the new file in place before the plain one goes. */
  static async open(dataDir: string, segment: Segment): Promise<SegmentFile | undefined> {
    const plain = segment.state === 'sealed' ? undefined : await openIfPresent(plainPath(dataDir, segment));
    if (plain) return new SegmentFile(plain, segment.bytes, undefined);
    const sealed = await openIfPresent(sealedPath(dataDir, segment));
    if (!sealed) return undefined;
    try {
      const blocks = await listBlocks(sealed);
      const last = blocks.at(-1);
      return new SegmentFile(sealed, last ? last.offset + last.length : 0, blocks);
    } catch (error) {
      await sealed.close();
      throw error;
    }
  }

  private constructor(
    private readonly file: FileHandle,
    /** Differs from the segment's `bytes` if it was sealed or rewritten since those were read: old offsets may be void. */
    readonly size: number,
    private readonly blocks: Block[] | undefined,
  ) {}

  async *chunks(from = 0, to: number = this.size): AsyncGenerator<Chunk> {
    if (this.blocks) return yield* this.unpack(this.blocks, from, to);
    for (let offset = from, length = BLOCK_BYTES; offset < to; ) {
      const bytes = await this.readPlain(offset, Math.min(to, offset + length));
      const end = offset + bytes.length === to ? bytes.length : bytes.lastIndexOf(NEWLINE) + 1;
      if (end > 0) yield { offset, bytes: bytes.subarray(0, end) };
      offset += end;
      length = end > 0 ? BLOCK_BYTES : length * 2;
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async readPlain(from: number, to: number): Promise<Buffer> {
    const bytes = await readAt(this.file, from, to - from);
    if (bytes.length < to - from) throw new Error('a segment is shorter than the journal says: restart the collector');
    return bytes;
  }

  private async *unpack(blocks: Block[], from: number, to: number): AsyncGenerator<Chunk> {
    for (const block of blocks) {
      const offset = Math.max(from, block.offset);
      const end = Math.min(to, block.offset + block.length);
      if (offset >= end) continue;
      const bytes = await unpackBlock(this.file, block);
      yield { offset, bytes: bytes.subarray(offset - block.offset, end - block.offset) };
    }
  }
}

/** The segment's chunks from an offset on. There are none if it has been removed. */
export async function* readSegment(dataDir: string, segment: Segment, from = 0): AsyncGenerator<Chunk> {
  const file = await SegmentFile.open(dataDir, segment);
  try {
    if (file) yield* file.chunks(from);
  } finally {
    await file?.close();
  }
}
