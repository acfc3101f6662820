// A packed file's content by offset. Reading forward is cheap. Reading backward unpacks from the beginning again.
import { DIGEST_BYTES } from '../../mark.ts';
import type { Content } from './content.ts';

/** One run through a packed file. */
export interface Unpacker {
  /** The next unpacked bytes, of a bounded size. Undefined at the end. */
  next(): Promise<Buffer[] | undefined>;
  stop(): void;
  readonly damage?: string;
  readonly packedBytes: number;
}

export class PackedContent implements Content {
  private unpacker?: Unpacker;
  private state: 'reading' | 'at the end' | 'stopped' = 'reading';
  /** The first unpacked bytes, which are asked for often. */
  private head = Buffer.alloc(0);
  /** The unpacked bytes from `start` to `end`. */
  private chunks: Buffer[] = [];
  private start = 0;
  private end = 0;

  constructor(private readonly startUnpacker: () => Unpacker) {}

  get damage(): string | undefined {
    return this.unpacker?.damage;
  }

  get packedBytes(): number {
    return this.unpacker?.packedBytes ?? 0;
  }

  async read(position: number, into: Buffer): Promise<Buffer> {
    if (position + into.length <= this.head.length) return into.fill(this.head.subarray(position));
    this.throwIfStopped();
    const unpacker = this.unpacker && position >= this.start ? this.unpacker : this.restart();
    this.dropBefore(position);
    while (this.end < position + into.length && this.state === 'reading') {
      await this.step(unpacker);
      this.dropBefore(position);
    }
    let [at, filled] = [this.start, 0];
    for (const chunk of this.chunks) {
      const from = position + filled - at;
      if (from < chunk.length && filled < into.length) filled += chunk.copy(into, filled, from);
      at += chunk.length;
    }
    return into.subarray(0, filled);
  }

  stopUnpacking(): void {
    this.state = 'stopped';
    this.unpacker?.stop();
  }

  /** A read that is under way must not take the stop for the end of the file. */
  private throwIfStopped(): void {
    if (this.state === 'stopped') throw Object.assign(new Error('the file is no longer read'), { code: 'ENOENT' });
  }

  /** Keeps enough for the mark at `position`. */
  private dropBefore(position: number): void {
    for (let first = this.chunks[0]; first && this.start + first.length <= position - DIGEST_BYTES; ) {
      this.start += first.length;
      this.chunks.shift();
      first = this.chunks[0];
    }
  }

  private restart(): Unpacker {
    this.unpacker?.stop();
    Object.assign(this, { state: 'reading', chunks: [], start: 0, end: 0 });
    this.unpacker = this.startUnpacker();
    return this.unpacker;
  }

  private async step(unpacker: Unpacker): Promise<void> {
    const chunks = await unpacker.next().finally(() => this.throwIfStopped());
    if (!chunks) this.state = 'at the end';
    for (const chunk of chunks ?? []) {
      if (this.end < DIGEST_BYTES && this.end === this.head.length)
        this.head = Buffer.concat([this.head, chunk.subarray(0, DIGEST_BYTES - this.end)]);
      this.chunks.push(chunk);
      this.end += chunk.length;
    }
  }
}
