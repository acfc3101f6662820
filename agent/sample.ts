// A file's first lines, for the collector to try. They start at an event, and hold any W3C `#Fields` line.
import type { ByteOrderMark } from '../shared/protocol.ts';
import { bytesAt, type Content } from '../shared/tail/read/content.ts';
import { cutLines, encoded, encodingOf } from '../shared/tail/read/lines.ts';
import { LogFile } from '../shared/tail/read/log-file.ts';
import { HOLE, holeEnd } from '../shared/tail/read/scan.ts';

/** As base64, this stays within what a trial may carry. */
const SAMPLE_BYTES = 64 * 1024;
const LIMITS = { lines: 20, bytes: SAMPLE_BYTES, lineBytes: SAMPLE_BYTES };

/** Undefined when the file does not begin with a whole line. */
export async function sampleOf(file: string): Promise<{ sample: string; encoding?: ByteOrderMark } | undefined> {
  const bytes = await firstBytes(await LogFile.at(file));
  const encoding = encodingOf(bytes);
  const { end } = cutLines(bytes, encoded('\n', encoding), LIMITS);
  return end ? { sample: bytes.toString('base64', 0, end), encoding } : undefined;
}

/** Skips the hole of NULs that copytruncate can leave at the start. */
async function firstBytes(content: Content): Promise<Buffer> {
  const inHole = (await bytesAt(content, 0, HOLE.length)).equals(HOLE);
  const start = inHole ? await holeEnd(content, 0, Number.POSITIVE_INFINITY) : 0;
  return start === undefined ? Buffer.alloc(0) : bytesAt(content, start, SAMPLE_BYTES);
}
