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

async function inflatesTo(packed: Buffer, lines: Buffer): Promise<boolean> {
  const options = { chunkSize: lines.length + 1, maxOutputLength: lines.length };
  const unpacked = await promisify(inflateRaw)(packed, options).catch(() => undefined);
  if (!unpacked?.equals(lines)) return false;
  discard(Buffer.from(unpacked.buffer));
  return true;
}

export async function checkedDeflate(lines: Buffer, quickly: typeof deflateQuickly = deflateQuickly): Promise<Buffer> {
  const packed = lines.length >= MIN_QUICK_BYTES && quickly(lines);
  return packed && (await inflatesTo(packed, lines)) ? packed : promisify(deflateRaw)(lines, ZLIB_OPTIONS);
}
