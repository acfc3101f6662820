// Cuts a stream's bytes into the bodies of batches, as they arrive.
import { DIGEST_BYTES } from '../../../shared/mark.ts';
import { type Encoding, lineEnd } from '../../parse/text/encoding.ts';
import { BATCH_BYTES, type Limits } from '../source.ts';

export interface Piece {
  /** How many of the stream's bytes it stands for. */
  length: number;
  body: Buffer;
  /** A hole of NULs before the body. */
  skip?: number;
  overlong?: boolean;
  /** The last bytes up to its end. */
  tail: Buffer;
}

export class Cutter {
  private chunks: Buffer[] = [];
  private heldBytes = 0;
  /** The line that is being passed over for its size. */
  private overlong?: { beginning: Buffer; length: number };
  /** The last bytes before those that are held. */
  private tail: Buffer;

  constructor(
    private readonly encoding: Encoding,
    private readonly limits: Pick<Limits, 'batchLines' | 'maxLineBytes'>,
    tail: Buffer,
  ) {
    this.tail = Buffer.from(tail);
  }

  /** The bytes that are in no piece yet. */
  get waiting(): number {
    return this.heldBytes + (this.overlong?.length ?? 0);
  }

  /** True once there is enough for a full batch. */
  add(chunk: Buffer): boolean {
    this.chunks.push(chunk);
    this.heldBytes += chunk.length;
    return this.heldBytes >= BATCH_BYTES;
  }

  /** The whole lines. With `ended`, the last one needs no newline. */
  *pieces(ended: boolean): Generator<Piece> {
    this.chunks = [Buffer.concat(this.chunks)];
    for (let piece = this.next(ended); piece; piece = this.next(ended)) yield piece;
  }

  private next(ended: boolean): Piece | undefined {
    const { batchLines, maxLineBytes } = this.limits;
    const unit = this.encoding.newline.length;
    const bytes = this.chunks[0] as Buffer;
    if (this.overlong) return this.passOver(this.overlong, bytes, ended);

    let hole = 0;
    while (unit === 1 && bytes[hole] === 0) hole++;
    if (hole > 0) return { ...this.take(hole), body: Buffer.alloc(0), skip: hole };

    let end = 0;
    for (let lines = 0; lines < batchLines && end < Math.min(bytes.length, BATCH_BYTES); lines++) {
      const newline = lineEnd(bytes, end, this.encoding);
      if (newline - end > maxLineBytes) {
        if (end > 0) break;
        this.overlong = { beginning: Buffer.from(bytes.subarray(0, maxLineBytes)), length: 0 };
        return this.next(ended);
      }
      if (newline === bytes.length && !ended) break;
      end = Math.min(bytes.length, newline + unit);
    }
    return end > 0 ? this.take(end) : undefined;
  }

  private passOver(line: { beginning: Buffer; length: number }, bytes: Buffer, ended: boolean): Piece | undefined {
    const unit = this.encoding.newline.length;
    const newline = lineEnd(bytes, 0, this.encoding);
    const isWhole = ended || newline < bytes.length;
    const { length, tail } = this.take(isWhole ? Math.min(bytes.length, newline + unit) : newline - (newline % unit));
    line.length += length;
    if (!isWhole) return undefined;
    this.overlong = undefined;
    return { length: line.length, body: line.beginning, overlong: true, tail };
  }

  private take(length: number): Piece {
    const bytes = this.chunks[0] as Buffer;
    const body = bytes.subarray(0, length);
    this.chunks[0] = bytes.subarray(length);
    this.heldBytes -= length;
    this.tail = Buffer.concat([this.tail, body.subarray(-DIGEST_BYTES)]).subarray(-DIGEST_BYTES);
    return { length, body, tail: this.tail };
  }
}
