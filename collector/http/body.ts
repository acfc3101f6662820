// Reads one request's body, unpacked and within its limit, into memory that is used again.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { constants, createGunzip, gunzipSync } from 'node:zlib';
import { orUndefined } from '../../shared/or-undefined.ts';
import { MAX_BODY_BYTES } from '../../shared/protocol.ts';
import { discard } from '../runtime/discard.ts';
import type { Gate, Ticket } from './gate.ts';
import { HttpError } from './route.ts';

/** Holds an agent's usual batch. Fresh memory for each would cost page faults and garbage collections. */
const SLAB_BYTES = 1024 * 1024;
const SMALL_BYTES = 64 * 1024;
const MAX_SPARE_SLABS = 12;
const NOT_GZIP = 'the body is not valid gzip, as its Content-Encoding says';
const spareSlabs: Buffer[] = [];

function allocate(size: number): Buffer {
  if (size <= SMALL_BYTES || size > SLAB_BYTES) return Buffer.allocUnsafe(size);
  return spareSlabs.pop() ?? Buffer.allocUnsafeSlow(SLAB_BYTES);
}

function recycle(buffer: Buffer): void {
  if (buffer.length === SLAB_BYTES && spareSlabs.length < MAX_SPARE_SLABS) spareSlabs.push(buffer);
  else discard(buffer);
}

export function tooLarge(): HttpError {
  return new HttpError(
    413,
    `the body is larger than ${MAX_BODY_BYTES / 2 ** 20} MiB unpacked: send fewer lines at once`,
  );
}

export class Body {
  private buffer: Buffer = Buffer.alloc(0);
  private length = 0;
  private ticket?: Ticket;

  constructor(
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
    private readonly gate: Gate,
  ) {}

  async read(expected?: number): Promise<Buffer> {
    const { headers } = this.request;
    const coding = headers['content-encoding']?.trim().toLowerCase() || 'identity';
    const packed = coding === 'gzip' || coding === 'x-gzip';
    if (!packed && coding !== 'identity') throw new HttpError(415, 'unknown Content-Encoding: use gzip, or none');
    const declared = Number(headers['content-length'] ?? SLAB_BYTES);
    if (declared > MAX_BODY_BYTES) throw tooLarge();
    // A stream and its trips to the thread pool cost more than unpacking an agent's batch does.
    const isOneShot = packed && expected !== undefined && Math.max(declared, expected) <= SLAB_BYTES;
    const size = Math.min(SLAB_BYTES, packed ? (expected ?? SLAB_BYTES) : declared);

    await new Promise<void>((resolve, reject) => {
      let fail = reject;
      this.gate
        .enter(size, (error) => fail(error))
        .then((ticket) => {
          this.ticket = ticket;
          fail = this.pour(isOneShot ? declared : size, packed && !isOneShot, resolve, reject);
        }, reject);
    });
    if (isOneShot) this.unpack(expected);
    this.ticket?.complete();
    return this.buffer.subarray(0, this.length);
  }

  release(): void {
    this.ticket?.leave();
    recycle(this.buffer);
    this.buffer = Buffer.alloc(0);
  }

  private unpack(expected: number): void {
    const options = { chunkSize: expected + constants.Z_MIN_CHUNK, maxOutputLength: 2 * SLAB_BYTES };
    const body = orUndefined(() => gunzipSync(this.buffer.subarray(0, this.length), options));
    if (!body) throw new HttpError(400, `${NOT_GZIP}, or is far larger than its header says`);
    recycle(this.buffer);
    // Only a buffer that is all of its memory can be freed at once.
    this.buffer = body.length > SMALL_BYTES ? Buffer.from(body.buffer, body.byteOffset) : body;
    this.length = body.length;
    this.ticket?.received(this.length);
  }

  /** Starts reading, and gives the way to stop it with an error. */
  private pour(size: number, packed: boolean, resolve: () => void, reject: (error: unknown) => void): typeof reject {
    const { request } = this;
    const gunzip = packed ? createGunzip({ chunkSize: Math.max(1024, size >> 2) }) : undefined;
    const source = gunzip ? request.pipe(gunzip) : request;
    const take = (chunk: Buffer): void => {
      if (this.length + chunk.length > MAX_BODY_BYTES) fail(tooLarge());
      else this.append(chunk, size);
      discard(chunk);
    };
    const fail = (error: unknown): void => {
      source.off('data', take);
      request.unpipe();
      gunzip?.destroy();
      reject(error);
    };
    const cutOff = (): void =>
      fail(new HttpError(400, 'the connection closed before the body was whole: send it again'));

    source.on('data', take).on('end', resolve);
    gunzip?.on('error', () => fail(new HttpError(400, NOT_GZIP)));
    request.on('close', () => request.readableEnded || cutOff());
    if (request.destroyed) cutOff();
    else if (request.headers.expect) this.response.writeContinue();
    return fail;
  }

  private append(chunk: Buffer, size: number): void {
    const needed = this.length + chunk.length;
    if (needed > this.buffer.length) {
      const grown = allocate(Math.min(MAX_BODY_BYTES, Math.max(size, needed, 2 * this.buffer.length)));
      this.buffer.copy(grown, 0, 0, this.length);
      recycle(this.buffer);
      this.buffer = grown;
    }
    this.length += chunk.copy(this.buffer, this.length);
    this.ticket?.received(this.length);
  }
}
