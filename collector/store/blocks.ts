// A sealed segment is a series of gzip members, each of whole lines. Any gzip reader sees one file, while ours finds
// each block's sizes in its header's extra field and so can start anywhere.
import { readSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { constants, gunzip } from 'node:zlib';
import { discard } from '../runtime/discard.ts';
import { checkedDeflate } from './checked-deflate.ts';
import { fileErrorCode } from './damage/fault.ts';
import { BLOCK_BYTES } from './segment.ts';

export interface Block {
  /** Before compression. */
  offset: number;
  length: number;
  /** In the file. */
  position: number;
  packedLength: number;
  /** `cut`: the file ends inside the member. `other`: another program gzipped it, or its sizes are damaged. */
  is: 'ours' | 'cut' | 'other';
}

export interface Unpacked {
  bytes: Buffer;
  /** If not, `bytes` is the member's beginning, or nothing. */
  isWhole: boolean;
}

// Magic, deflate, "has an extra field", no time, no hints, Unix; 12 extra bytes: the subfield "NP" with 8 of data.
const HEADER = Buffer.from('1f8b0804000000000003' + '0c00' + '4e500800', 'hex');
const HEADER_BYTES = HEADER.length + 8;
/** A member ends with the CRC and then the length of its bytes before compression. */
const CRC_BYTES = 4;
const TRAILER_BYTES = 4;
/** Listing a file's blocks lets other work run after this time, since the file may not be in the cache. */
const STEP_MS = 5;
const NOTHING = Buffer.alloc(0);

/** `crc` is the lines' CRC-32. */
export async function packBlock(lines: Buffer, crc: number): Promise<Buffer> {
  const packed = await checkedDeflate(lines);
  const block = Buffer.allocUnsafeSlow(HEADER_BYTES + packed.length + CRC_BYTES + TRAILER_BYTES);
  const sizesEnd = block.writeUInt32LE(lines.length, block.writeUInt32LE(block.length, HEADER.copy(block)));
  block.writeUInt32LE(lines.length, block.writeUInt32LE(crc, sizesEnd + packed.copy(block, sizesEnd)));
  discard(packed);
  return block;
}

/** Gives fewer bytes at the end of the file, and none where the disk can't read them. */
export async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  } catch (error) {
    fileErrorCode(error);
    return NOTHING;
  }
}

/** For a few bytes, where a trip to the thread pool takes twenty times as long as a read from the cache. */
function readNow(file: FileHandle, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  try {
    return buffer.subarray(0, readSync(file.fd, buffer, 0, length, position));
  } catch (error) {
    fileErrorCode(error);
    return NOTHING;
  }
}

/** The file's bytes between two offsets. Undefined if it can't be opened. */
export async function readPart(path: string, from: number, to: number): Promise<Buffer | undefined> {
  const file = await open(path, 'r').catch(() => undefined);
  return file && readAt(file, from, to - from).finally(() => file.close());
}

export async function unpackBlock(file: FileHandle, { position, packedLength, length, is }: Block): Promise<Unpacked> {
  const packed = await readAt(file, position, packedLength);
  // One output buffer of the right size spares both a copy and trips to the thread pool.
  const chunkSize = is === 'ours' ? Math.max(length + 1, 16 * 1024) : BLOCK_BYTES;
  const unpack = (finishFlush: number): Promise<Buffer | undefined> =>
    promisify(gunzip)(packed, { chunkSize, finishFlush }).catch(() => undefined);
  const whole = packed.length > 0 ? await unpack(constants.Z_FINISH) : undefined;
  if (whole) return { bytes: whole, isWhole: true };
  // What comes before a cut is right. After any other damage, zlib gives lines that look right and are not.
  const mayBeCut = is === 'cut' || (position === 0 && !packed.subarray(0, HEADER.length).equals(HEADER));
  return { bytes: (mayBeCut && (await unpack(constants.Z_SYNC_FLUSH))) || NOTHING, isWhole: false };
}

/** Where the first header after `position` is, or else the end of the file. */
async function nextHeader(file: FileHandle, position: number, size: number): Promise<number> {
  for (let start = position + 1; start < size; start += BLOCK_BYTES) {
    const found = (await readAt(file, start, BLOCK_BYTES + HEADER.length)).indexOf(HEADER);
    if (found >= 0) return start + found;
  }
  return size;
}

/** A short member that still has its trailer was not cut. It lacks bytes in its middle. */
function endsWithLength(file: FileHandle, size: number, length: number): boolean {
  const trailer = readNow(file, size - TRAILER_BYTES, TRAILER_BYTES);
  return trailer.length === TRAILER_BYTES && trailer.readUInt32LE(0) === length;
}

/**
 * Damage to one member hides no other. If the blocks hold less than `expectedBytes`, the last bad one is given the
 * difference, so that those after it keep their offsets.
 */
export async function listBlocks(file: FileHandle, expectedBytes: number): Promise<Block[]> {
  const { size } = await file.stat();
  const blocks: Block[] = [];
  let lastBad: Block | undefined;
  let header = readNow(file, 0, HEADER_BYTES);
  for (let position = 0, stepEnd = performance.now() + STEP_MS; position < size; ) {
    if (performance.now() > stepEnd) stepEnd = await nextTurn().then(() => performance.now() + STEP_MS);
    const isOurs = header.length === HEADER_BYTES && header.subarray(0, HEADER.length).equals(HEADER);
    const [packedLength = 0, length = 0] = isOurs ? [0, 4].map((at) => header.readUInt32LE(HEADER.length + at)) : [];
    const block: Block = { offset: 0, length, position, packedLength, is: 'ours' };
    const trailerAt = position + packedLength - TRAILER_BYTES;
    const after = packedLength > HEADER_BYTES ? readNow(file, trailerAt, TRAILER_BYTES + HEADER_BYTES) : NOTHING;
    header = after.subarray(TRAILER_BYTES);
    if (after.length < TRAILER_BYTES || after.readUInt32LE(0) !== length) {
      const end = await nextHeader(file, position, size);
      block.packedLength = end - position;
      const isShort = end === size && position + packedLength > size;
      block.is = isShort && !endsWithLength(file, size, length) ? 'cut' : 'other';
      const { bytes, isWhole } = await unpackBlock(file, block);
      block.length = bytes.length;
      if (!isWhole) lastBad = block;
      header = readNow(file, end, HEADER_BYTES);
    }
    blocks.push(block);
    position += block.packedLength;
  }
  if (lastBad) lastBad.length += Math.max(0, expectedBytes - blocks.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const block of blocks) [block.offset, offset] = [offset, offset + block.length];
  return blocks;
}
