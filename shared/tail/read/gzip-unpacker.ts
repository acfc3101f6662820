// Unpacks gzip with Node's zlib, and gives all the bytes before a fault.
import { createGunzip } from 'node:zlib';
import { bytesAt, type Content } from './content.ts';
import type { Unpacker } from './packed-content.ts';
import { damageOf } from './packing.ts';

/** gzip shrinks at most a thousandfold, so this bounds what one step unpacks. */
const STEP_BYTES = 16 * 1024;

export class GzipUnpacker implements Unpacker {
  damage?: string;
  packedBytes = 0;
  private readonly chunks: Buffer[] = [];
  private readonly gunzip = createGunzip({ chunkSize: 64 * 1024 })
    .on('data', (chunk: Buffer) => this.chunks.push(chunk))
    .on('error', (error) => {
      this.damage = damageOf(error);
    });

  constructor(private readonly packed: Content) {}

  async next(): Promise<Buffer[] | undefined> {
    const { gunzip, chunks } = this;
    const bytes = await bytesAt(this.packed, this.packedBytes, STEP_BYTES);
    this.packedBytes += bytes.length;
    if (gunzip.closed) return chunks.length > 0 ? chunks.splice(0) : undefined;
    await new Promise<void>((resolve) => {
      const done = (): void => {
        gunzip.off('close', done);
        resolve();
      };
      gunzip.on('close', done);
      if (bytes.length > 0) gunzip.write(bytes, (error) => error || done());
      else gunzip.end();
    });
    return chunks.splice(0);
  }

  stop(): void {
    this.gunzip.destroy();
  }
}
