// Reads a segment's committed lines by their offsets before compression, so a reader needn't care whether it is sealed.
// It gives every line that can still be read and no other, and `fault` then says whether that was all.
import { type FileHandle, open } from 'node:fs/promises';
import { crcOf } from '../../shared/crc/crc.ts';
import { discard } from '../runtime/discard.ts';
import { type Block, listBlocks, readAt, unpackBlock } from './blocks.ts';
import { type Fault, fileErrorCode } from './damage/fault.ts';
import { soundLines } from './damage/sound-lines.ts';
import { DirectReader } from './direct-io.ts';
import { BLOCK_BYTES, type Checksum, type Chunk, NEWLINE, pathOf, type Segment } from './segment.ts';

/** Offsets given to it should be at the start of a line. The caller closes it. */
export abstract class SegmentFile {
  /** The first fault that reading has met. A segment that was removed since it was listed is `missing` too. */
  fault?: Fault;

  constructor(
    readonly path: string,
    /** More than the segment's `bytes` if it was sealed or rewritten since those were read: old offsets may be void. */
    readonly size: number,
    private readonly handle?: FileHandle,
  ) {}

  abstract chunks(from?: number, to?: number): AsyncGenerator<Chunk>;

  /** For a pass over the rest of the file. A chunk's memory is freed or used again once the next is asked for. */
  async *passFrom(from: number): AsyncGenerator<Chunk> {
    for await (const chunk of this.chunks(from)) {
      yield chunk;
      discard(chunk.bytes);
    }
  }

  async close(): Promise<void> {
    await this.handle?.close();
  }
}

class AbsentFile extends SegmentFile {
  async *chunks(): AsyncGenerator<Chunk> {}
}

class PlainFile extends SegmentFile {
  constructor(
    path: string,
    size: number,
    private readonly file: FileHandle,
    private readonly checksums: Checksum[],
    private readonly isFinished: boolean,
  ) {
    super(path, size, file);
  }

  override async *passFrom(from: number): AsyncGenerator<Chunk> {
    const direct = this.isFinished ? await DirectReader.open(this.path) : undefined;
    if (!direct) return yield* super.passFrom(from);
    try {
      yield* this.chunks(
        from,
        this.size,
        async (start, length) => (await direct.read(start, length)) ?? readAt(this.file, start, length),
      );
    } finally {
      await direct.close();
    }
  }

  async *chunks(
    from = 0,
    to: number = this.size,
    readBlock = (start: number, length: number): Promise<Buffer> => readAt(this.file, start, length),
  ): AsyncGenerator<Chunk> {
    const end = Math.min(to, this.size);
    for (let offset = from; offset < end; ) {
      const [blockStart = end, blockEnd = end, crc] = this.checksums.find((block) => block[1] > offset) ?? [];
      const hasChecksum = blockStart <= offset;
      const stop = Math.min(end, hasChecksum ? blockEnd : Math.min(blockStart, offset + BLOCK_BYTES));
      const block = hasChecksum ? await readBlock(blockStart, blockEnd - blockStart) : undefined;
      if (block?.length === blockEnd - blockStart && crcOf(block) === crc) {
        const bytes = block.subarray(offset - blockStart, stop - blockStart);
        yield { offset, bytes, crc: bytes.length === block.length ? crc : undefined };
        offset = stop;
        continue;
      }
      const bytes = await this.linesBetween(offset, stop);
      const badAt: number[] = [];
      const chunks = [...soundLines({ offset, bytes }, (at) => badAt.length === 0 && badAt.push(at))];
      if (hasChecksum || badAt.length > 0 || bytes.length < stop - offset) {
        const isShort = (await this.file.stat()).size < this.size;
        this.fault ??= isShort ? { is: 'short' } : { is: 'damaged', at: badAt[0] ?? offset };
      }
      offset = Math.max(stop, ...chunks.slice(-1).map((last) => last.offset + last.bytes.length));
      yield* chunks;
    }
  }

  /** The bytes between the offsets, and the rest of the line that they end in. */
  private async linesBetween(from: number, to: number): Promise<Buffer> {
    for (let more = BLOCK_BYTES / 16; ; more *= 2) {
      const length = Math.min(this.size, to + more) - from;
      const bytes = await readAt(this.file, from, length);
      const newline = bytes.indexOf(NEWLINE, to - from - 1);
      if (newline >= 0) return bytes.subarray(0, newline + 1);
      // No record has a NUL, and a disk can leave any number of them.
      if (bytes.length < length || to + more >= this.size || bytes.includes(0, to - from)) return bytes;
    }
  }
}

class SealedFile extends SegmentFile {
  private readonly heldBytes: number;

  constructor(
    path: string,
    committedBytes: number,
    private readonly file: FileHandle,
    private readonly blocks: Block[],
  ) {
    const heldBytes = blocks.reduce((sum, { length }) => sum + length, 0);
    super(path, Math.max(committedBytes, heldBytes), file);
    this.heldBytes = heldBytes;
  }

  async *chunks(from = 0, to: number = this.size): AsyncGenerator<Chunk> {
    for (const block of this.blocks) {
      const [start, end] = [Math.max(from, block.offset), Math.min(to, block.offset + block.length)];
      // A bad block may have no length, and must be noticed all the same.
      if (start > end || (start === end && block.length > 0)) continue;
      const { bytes, isWhole } = await unpackBlock(this.file, block);
      const fail = (): void => {
        this.fault ??= block.is === 'cut' ? { is: 'short' } : { is: 'damaged', at: block.position };
      };
      if (!isWhole) fail();
      // After damage, an offset may lie inside a line. The line then belongs to the range before it.
      const lineStart = (offset: number): number =>
        offset === block.offset ? 0 : bytes.indexOf(NEWLINE, offset - block.offset - 1) + 1 || bytes.length;
      const chunk = {
        offset: block.offset + lineStart(start),
        bytes: bytes.subarray(lineStart(start), lineStart(end)),
      };
      if (block.is !== 'ours') yield* soundLines(chunk, fail);
      else if (chunk.bytes.length > 0) yield chunk;
    }
    if (Math.min(to, this.size) > this.heldBytes) this.fault ??= { is: 'short' };
  }
}

/** Opens the file that the segment's state names, or else the other: it may have been sealed since, or gunzipped by hand. */
export async function openSegment(dataDir: string, segment: Segment): Promise<SegmentFile> {
  const absent = new AbsentFile(pathOf(dataDir, segment), segment.bytes);
  absent.fault = { is: 'missing' };
  // Sealing puts the new file in place before the plain one goes, so the sealed one is tried last in either case.
  const states =
    segment.state === 'sealed' ? (['sealed', 'closed', 'sealed'] as const) : (['closed', 'sealed'] as const);
  for (const state of states) {
    const path = pathOf(dataDir, { ...segment, state });
    const file = await open(path, 'r').catch(fileErrorCode);
    if (file === 'ENOENT') continue;
    if (typeof file === 'string') return Object.assign(absent, { fault: { is: 'unreadable', code: file } });
    if (state !== 'sealed')
      return new PlainFile(path, segment.bytes, file, segment.checksums ?? [], segment.state !== 'open');
    try {
      return new SealedFile(path, segment.bytes, file, await listBlocks(file, segment.bytes));
    } catch (error) {
      await file.close();
      throw error;
    }
  }
  return absent;
}

/** Runs `work` on the segment's file, and closes it. */
export async function withSegment<T>(
  dataDir: string,
  segment: Segment,
  work: (file: SegmentFile) => Promise<T>,
): Promise<T> {
  const file = await openSegment(dataDir, segment);
  return work(file).finally(() => file.close());
}
