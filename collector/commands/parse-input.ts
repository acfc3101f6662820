// Turns a file or a pipe, plain or gzipped, into pieces that end at a line end.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ByteOrderMark } from '../../shared/protocol.ts';
import { type Encoding, lineEnd, markedEncoding } from '../parse/text/encoding.ts';

/** The daemon's default. */
export const MAX_LINE_BYTES = 256 * 1024;

const GZIP = '1f8b';
const OTHER_ARCHIVES: Record<string, string> = {
  '504b0304': 'zip',
  '425a6839': 'bzip2',
  fd377a58: 'xz',
  '28b52ffd': 'zstd',
};
const MAGIC_BYTES = 4;

export type Chunks = AsyncIterable<Buffer>;

/** Whole lines, or the beginning and the size of one line that was too long to hold. */
export interface Piece {
  bytes: Buffer;
  oversize?: number;
}

/** The first bytes, and all the chunks still. */
async function peek(source: Chunks): Promise<{ head: Buffer; chunks: Chunks }> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < MAGIC_BYTES) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* chunks(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, chunks: chunks() };
}

/** The text's bytes, unzipped, and what their byte order mark says. */
export async function openText(source: Chunks): Promise<{ chunks: Chunks; mark?: ByteOrderMark }> {
  let { head, chunks } = await peek(source);
  if (head.toString('hex', 0, 2) === GZIP) {
    // An error reaches the reader of the last stream.
    ({ head, chunks } = await peek(pipeline(Readable.from(chunks), createGunzip({ chunkSize: 1 << 18 }), () => {})));
  }
  const archive = OTHER_ARCHIVES[head.toString('hex', 0, MAGIC_BYTES)];
  if (archive) throw new Error(`it is compressed with ${archive}, and only gzip is read. Unpack it into a pipe.`);
  return { chunks, mark: markedEncoding(head) };
}

/** Just past the last newline, or 0. In UTF-16 one counts only at an even offset. */
function wholeLinesEnd(bytes: Buffer, { newline }: Encoding): number {
  let at = bytes.lastIndexOf(newline);
  while (at > 0 && at % newline.length) at = bytes.lastIndexOf(newline, at - 1);
  return at < 0 ? 0 : at + newline.length;
}

export async function* piecesOf(chunks: Chunks, encoding: Encoding): AsyncIterable<Piece> {
  const unit = encoding.newline.length;
  let rest: Buffer = Buffer.alloc(0);
  let long: Required<Piece> | undefined;
  for await (const chunk of chunks) {
    rest = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    if (long) {
      const end = lineEnd(rest, 0, encoding);
      const goesOn = end === rest.length;
      long.oversize += end - (end % unit);
      rest = rest.subarray(goesOn ? end - (end % unit) : end + unit);
      if (goesOn) continue;
      yield long;
      long = undefined;
    }
    const end = wholeLinesEnd(rest, encoding);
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
