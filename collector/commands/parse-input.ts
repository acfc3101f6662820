// Turns a file or a pipe, plain or gzipped, into pieces that end at a line end, as a pull source does.
import type { ByteOrderMark } from '../../shared/protocol.ts';
import { encodingOf } from '../../shared/tail/read/lines.ts';
import { GZIP, MAGIC_BYTES, otherPacking } from '../../shared/tail/read/packing.ts';
import type { Encoding } from '../parse/text/encoding.ts';
import { ByteReader } from '../sources/byte-reader.ts';
import { Cutter, type Piece } from '../sources/pull/cutter.ts';

/** The daemon's default. */
export const MAX_LINE_BYTES = 256 * 1024;

type Chunks = AsyncIterable<Buffer>;

/** The text's bytes, unzipped, and the encoding that their beginning shows. */
export async function openText(source: Chunks): Promise<{ chunks: Chunks; mark?: ByteOrderMark }> {
  let reader = new ByteReader(source[Symbol.asyncIterator]());
  if ((await reader.peek(0, 2)).toString('hex') === GZIP) reader = reader.gunzipped();
  const head = await reader.peek(0, 8);
  const unreadable = otherPacking(head.toString('hex', 0, MAGIC_BYTES), 'only gzip is read, so unpack it into a pipe');
  if (unreadable) throw new Error(unreadable);
  return { chunks: reader.rest(), mark: encodingOf(head) };
}

export async function* piecesOf(chunks: Chunks, encoding: Encoding): AsyncIterable<Piece> {
  const cutter = new Cutter(encoding, { batchLines: Infinity, maxLineBytes: MAX_LINE_BYTES }, Buffer.alloc(0));
  for await (const chunk of chunks) {
    cutter.add(chunk);
    yield* cutter.pieces(false);
  }
  yield* cutter.pieces(true);
}
