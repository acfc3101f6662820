// Deflates the lines of a sealed block. Their plain segment is about to be removed, so the result of the quick deflate is
// used only if zlib gets the same lines from it. Both steps together take less CPU than zlib's own deflate.
import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import { deflateQuickly } from '../../shared/deflate/deflate.ts';
import { discard } from '../runtime/discard.ts';

/** Level 4 takes twice the time, for a file that is 1% smaller. */
const ZLIB_OPTIONS = { level: 3 };
/** Below this, zlib's result is clearly smaller, and its time does not matter. */
const MIN_QUICK_BYTES = 64 * 1024;

/** What zlib gives with the option `info`. It ignores bytes after the stream's end, and `bytesWritten` leaves those out. */
interface Inflated {
  buffer: Buffer;
  engine: { bytesWritten: number };
}

async function inflatesTo(packed: Buffer, lines: Buffer): Promise<boolean> {
  const options = { chunkSize: lines.length + 1, maxOutputLength: lines.length, info: true };
  const result = (await promisify(inflateRaw)(packed, options).catch(() => undefined)) as Inflated | undefined;
  if (!result?.buffer.equals(lines)) return false;
  discard(Buffer.from(result.buffer.buffer));
  return result.engine.bytesWritten === packed.length;
}

export async function checkedDeflate(lines: Buffer, quickly: typeof deflateQuickly = deflateQuickly): Promise<Buffer> {
  const packed = lines.length >= MIN_QUICK_BYTES && quickly(lines);
  return packed && (await inflatesTo(packed, lines)) ? packed : promisify(deflateRaw)(lines, ZLIB_OPTIONS);
}
