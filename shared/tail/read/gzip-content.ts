// A gzip file's content by offset. Reading forward is cheap. Reading backward unpacks from the beginning again.
import { createGunzip, type Gunzip } from 'node:zlib';
import { DIGEST_BYTES } from '../../mark.ts';
import { bytesAt, type Content } from './content.ts';
import { damageOf } from './packing.ts';

/** gzip shrinks at most a thousandfold, so this bounds what one step unpacks. */
const STEP_BYTES = 16 * 1024;

export class GzipContent implements Content {
  damage?: string;
  packedBytes = 0;
  private gunzip?: Gunzip;
  private ended = false;
  /** The first unpacked bytes, which are asked for often. */
  private head = Buffer.alloc(0);
  /** The unpacked bytes from `start` to `end`. */
  private chunks: Buffer[] = [];
  private start = 0;
  private end = 0;

  constructor(private readonly packed: Content) {}

  async read(position: number, into: Buffer): Promise<Buffer> {
    if (position + into.length <= this.head.length) return into.fill(this.head.subarray(position));
    if (!this.gunzip || position < this.start) this.restart();
    for (this.dropBefore(position); this.end < position + into.length && !this.ended; this.dropBefore(position)) {
      await this.step(this.gunzip as Gunzip);
    }
    let [at, filled] = [this.start, 0];
    for (const chunk of this.chunks) {
      const from = position + filled - at;
      if (from < chunk.length && filled < into.length) filled += chunk.copy(into, filled, from);
      at += chunk.length;
    }
    return into.subarray(0, filled);
  }

  /** Keeps enough for the mark at `position`. */
  private dropBefore(position: number): void {
    for (let first = this.chunks[0]; first && this.start + first.length <= position - DIGEST_BYTES; ) {
      this.start += first.length;
      this.chunks.shift();
      first = this.chunks[0];
    }
  }

  private restart(): void {
    this.gunzip?.destroy();
    Object.assign(this, { damage: undefined, packedBytes: 0, ended: false, chunks: [], start: 0, end: 0 });
    this.gunzip = createGunzip({ chunkSize: 64 * 1024 })
      .on('data', (chunk: Buffer) => {
        if (this.end < DIGEST_BYTES && this.end === this.head.length) {
          this.head = Buffer.concat([this.head, chunk.subarray(0, DIGEST_BYTES - this.end)]);
        }
        this.chunks.push(chunk);
        this.end += chunk.length;
      })
      .on('error', (error) => {
        this.damage = damageOf(error);
      });
  }

  private async step(gunzip: Gunzip): Promise<void> {
    const bytes = await bytesAt(this.packed, this.packedBytes, STEP_BYTES);
    this.packedBytes += bytes.length;
    if (gunzip.closed) this.ended = true;
    else {
      await new Promise<void>((resolve) => {
        const done = (): void => {
          gunzip.off('close', done);
          resolve();
        };
        gunzip.on('close', done);
        if (bytes.length > 0) gunzip.write(bytes, (error) => error || done());
        else gunzip.end();
      });
      this.ended = gunzip.closed;
    }
  }
}
