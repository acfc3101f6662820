// Turns a file or a pipe, plain or gzipped, into pieces that end at a line end.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ByteOrderMark } from '../../shared/protocol.ts';

/** The daemon's default. */
export const MAX_LINE_BYTES = 256 * 1024;

const MARKS: [ByteOrderMark, string][] = [
  ['utf-8', 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
];
const GZIP = '1f8b';
const OTHER_ARCHIVES = { zip: '504b0304', bzip2: '425a6839', xz: 'fd377a58', zstd: '28b52ffd' };
const MAGIC_BYTES = 4;

export type Chunks = AsyncIterable<Buffer>;

/** Whole lines, or the beginning and the size of one line that was too long to hold. */
export interface Piece {
  bytes: Buffer;
  oversize?: number;
}

/** The first bytes in hex, and the chunks from any offset within those bytes. */
async function peek(chunks: Chunks): Promise<{ magic: string; from(offset: number): Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < MAGIC_BYTES) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* from(offset: number): Chunks {
    yield head.subarray(offset);
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { magic: head.toString('hex', 0, MAGIC_BYTES), from };
}

/** The text's bytes, unzipped and without the byte order mark. */
export async function openText(chunks: Chunks): Promise<{ chunks: Chunks; mark?: ByteOrderMark }> {
  let input = await peek(chunks);
  if (input.magic.startsWith(GZIP)) {
    // An error reaches the reader of the last stream.
    input = await peek(pipeline(Readable.from(input.from(0)), createGunzip({ chunkSize: MAX_LINE_BYTES }), () => {}));
  }
  const { magic } = input;
  const archive = Object.entries(OTHER_ARCHIVES).find(([, hex]) => magic === hex)?.[0];
  if (archive) throw new Error(`it is compressed with ${archive}, and only gzip is read. Unpack it into a pipe.`);
  const [mark, hex = ''] = MARKS.find(([, start]) => magic.startsWith(start)) ?? [];
  return { chunks: input.from(hex.length / 2), mark };
}

function newlineOf(encoding: string): Buffer {
  return Buffer.from(encoding === 'utf-16le' ? [10, 0] : encoding === 'utf-16be' ? [0, 10] : [10]);
}

/** Just past the first or the last newline, or 0. In UTF-16 one counts only at an even offset. */
function lineEnd(bytes: Buffer, newline: Buffer, which: 'first' | 'last'): number {
  let at = which === 'first' ? bytes.indexOf(newline) : bytes.lastIndexOf(newline);
  while (at > 0 && at % newline.length) {
    at = which === 'first' ? bytes.indexOf(newline, at + 1) : bytes.lastIndexOf(newline, at - 1);
  }
  return at < 0 ? 0 : at + newline.length;
}

/** `encoding` is TextDecoder's own name for it. */
export async function* piecesOf(chunks: Chunks, encoding: string): AsyncIterable<Piece> {
  const newline = newlineOf(encoding);
  let rest: Buffer = Buffer.alloc(0);
  let long: Required<Piece> | undefined;
  for await (const chunk of chunks) {
    rest = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    if (long) {
      const end = lineEnd(rest, newline, 'first');
      const skipped = end || rest.length - (rest.length % newline.length);
      long.oversize += end ? end - newline.length : skipped;
      rest = rest.subarray(skipped);
      if (!end) continue;
      yield long;
      long = undefined;
    }
    const end = lineEnd(rest, newline, 'last');
    if (end) yield { bytes: rest.subarray(0, end) };
    rest = rest.subarray(end);
    if (rest.length > 2 * MAX_LINE_BYTES) {
      long = { bytes: rest.subarray(0, MAX_LINE_BYTES), oversize: MAX_LINE_BYTES };
      rest = rest.subarray(MAX_LINE_BYTES);
    }
  }
  if (long) yield { ...long, oversize: long.oversize + rest.length };
  else if (rest.length > 0) yield { bytes: rest };
}
