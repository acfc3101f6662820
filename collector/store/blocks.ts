// A sealed segment is a series of gzip members, each of whole lines. Any gzip reader sees one file, while ours finds
// each block's sizes in its header's extra field and so can start anywhere.
import type { FileHandle } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';

export interface Block {
  /** Before compression. */
  offset: number;
  length: number;
  /** In the file. */
  position: number;
  packedLength: number;
}

/** Large enough to compress as well as one stream does, and small enough to unpack in a few milliseconds. */
export const BLOCK_BYTES = 1024 * 1024;

/** Half the time of the default level, for a file that is a little larger. */
const LEVEL = 4;
const PLAIN_HEADER_BYTES = 10;
// Magic, deflate, "has an extra field", no time, no hints, Unix; 12 extra bytes: the subfield "NP" with 8 of data.
const HEADER = Buffer.from('1f8b0804000000000003' + '0c00' + '4e500800', 'hex');
const HEADER_BYTES = HEADER.length + 8;

export async function packBlock(lines: Buffer): Promise<Buffer> {
  const member = await promisify(gzip)(lines, { level: LEVEL, chunkSize: BLOCK_BYTES / 4 });
  const block = Buffer.concat([HEADER, Buffer.alloc(8), member.subarray(PLAIN_HEADER_BYTES)]);
  block.writeUInt32LE(block.length, HEADER.length);
  block.writeUInt32LE(lines.length, HEADER.length + 4);
  return block;
}

export async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

export async function unpackBlock(file: FileHandle, { position, packedLength, length }: Block): Promise<Buffer> {
  // One output buffer of the right size spares both a copy and trips to the thread pool.
  return promisify(gunzip)(await readAt(file, position, packedLength), { chunkSize: Math.max(length + 1, 16 * 1024) });
}

export async function listBlocks(file: FileHandle): Promise<Block[]> {
  const { size } = await file.stat();
  const blocks: Block[] = [];
  for (let position = 0, offset = 0; position < size; ) {
    const header = await readAt(file, position, HEADER_BYTES);
    const ours = header.length === HEADER_BYTES && header.subarray(0, HEADER.length).equals(HEADER);
    const packedLength = ours ? header.readUInt32LE(HEADER.length) : size - position;
    if (packedLength <= 0) throw new Error(`the gzip member at byte ${position} is damaged`);
    const block: Block = { offset, length: 0, position, packedLength };
    // What another program gzipped is one block.
    block.length = ours ? header.readUInt32LE(HEADER.length + 4) : (await unpackBlock(file, block)).length;
    blocks.push(block);
    position += packedLength;
    offset += block.length;
  }
  return blocks;
}
