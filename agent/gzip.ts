// Packs a batch as gzip.
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { crcOf, startFolding } from '../shared/crc/crc.ts';
import { deflateQuickly, startDeflating } from '../shared/deflate/deflate.ts';
import type { Batch } from '../shared/protocol.ts';
import { withOptimisedWasm } from './footprint.ts';

/** Level 1 already shrinks a log sixfold. With this chunk, a usual batch takes one trip to the thread pool. */
const ZLIB_OPTIONS = { level: 1, chunkSize: 192 * 1024 };
// Magic, deflate, no flags, no time, "the fastest method", Unix.
const HEADER = Buffer.from('1f8b0800000000000403', 'hex');

let hasModules = false;

/** The quicker way takes a few megabytes for good, so only a backlog is worth it. */
export async function gzipBatch({ body, more }: Pick<Batch, 'body' | 'more'>): Promise<Buffer> {
  if (more && !hasModules) {
    hasModules = true;
    withOptimisedWasm(startFolding, startDeflating);
  }
  const packed = more && deflateQuickly(body);
  if (!packed) return promisify(gzip)(body, ZLIB_OPTIONS);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(body.length, trailer.writeUInt32LE(crcOf(body)));
  return Buffer.concat([HEADER, packed, trailer]);
}
