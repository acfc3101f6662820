// Packs a batch as gzip. For a backlog, zlib would take more CPU than all else that the agent does. The WebAssembly module
// in assembly/ makes a log as small as zlib's level 1 does, in under half the time.
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { crcOf, startFolding } from '../../shared/crc/crc.ts';
import type { Batch } from '../../shared/protocol.ts';
import { type Started, startModule } from '../../shared/wasm/start-module.ts';
import { withOptimisedWasm } from '../footprint.ts';
import { BLOCK_BYTES, INPUT, MEMORY_SIZE, OUTPUT, WINDOW_BYTES } from './assembly/layout.ts';
import { moduleBytes } from './module-bytes.ts';

/** What assembly/main.ts exports. */
type Exports = { packBlock(earlier: number, length: number, isLast: boolean): number };

/** Level 1 already shrinks a log sixfold. With this chunk, a usual batch takes one trip to the thread pool. */
const ZLIB_OPTIONS = { level: 1, chunkSize: 192 * 1024 };
// Magic, deflate, no flags, no time, "the fastest method", Unix.
const HEADER = Buffer.from('1f8b0800000000000403', 'hex');

/** Undefined until the module is first needed, and null where it can't run. */
let packer: Started<Exports> | null | undefined;

/** Only a backlog is worth the module's memory. */
export async function gzipBatch({ body, more }: Pick<Batch, 'body' | 'more'>): Promise<Buffer> {
  if (more && packer === undefined) {
    packer = withOptimisedWasm(() => {
      startFolding();
      return startModule<Exports>(moduleBytes(), MEMORY_SIZE) ?? null;
    });
  }
  return more && packer ? pack(packer, body) : promisify(gzip)(body, ZLIB_OPTIONS);
}

function pack({ wasm, memory }: Started<Exports>, bytes: Buffer): Buffer {
  const pieces = [HEADER];
  for (let start = 0, isLast = false; !isLast; start += BLOCK_BYTES) {
    const [earlier, end] = [Math.min(start, WINDOW_BYTES), Math.min(bytes.length, start + BLOCK_BYTES)];
    isLast = end === bytes.length;
    bytes.copy(memory, INPUT - earlier, start - earlier, end);
    pieces.push(Buffer.copyBytesFrom(memory, OUTPUT, wasm.packBlock(earlier, end - start, isLast)));
  }
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(bytes.length, trailer.writeUInt32LE(crcOf(bytes)));
  return Buffer.concat([...pieces, trailer]);
}
