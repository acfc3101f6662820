// Bytes that arrive in chunks, and can be looked at before they are taken.
import { createGunzip } from 'node:zlib';
import { unpack } from './unpack.ts';

export class ByteReader {
  private held: Buffer = Buffer.alloc(0);

  constructor(
    private readonly chunks: AsyncIterator<Buffer>,
    /** Of the next byte. */
    public offset = 0,
  ) {}

  /** Drops what is before `from`. Gives less than `length` at the end. */
  async peek(from: number, length: number): Promise<Buffer> {
    for (;;) {
      const dropped = Math.min(from - this.offset, this.held.length);
      this.held = this.held.subarray(dropped);
      this.offset += dropped;
      if (this.offset === from && this.held.length >= length) return this.held.subarray(0, length);
      const { done, value } = await this.chunks.next();
      if (done) return this.held;
      this.held = this.held.length > 0 ? Buffer.concat([this.held, value]) : value;
    }
  }

  async *rest(from: number = this.offset): AsyncGenerator<Buffer> {
    await this.peek(from, 0);
    while (this.held.length > 0 || (await this.peek(this.offset, 1)).length > 0) {
      const chunk = this.held;
      this.held = Buffer.alloc(0);
      this.offset += chunk.length;
      yield chunk;
    }
  }

  gunzipped(): ByteReader {
    return new ByteReader(unpack(this.rest(), createGunzip));
  }
}
