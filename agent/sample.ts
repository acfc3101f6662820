// A file's first lines, for the collector to try. They start at an event, and hold any W3C `#Fields` line.
import type { TrialRequest } from '../shared/messages.ts';
import { MAX_FILE_NAME_LENGTH } from '../shared/protocol.ts';
import { bytesAt, type Content } from '../shared/tail/read/content.ts';
import { cutLines, encoded, encodingOf } from '../shared/tail/read/lines.ts';
import { LogFile } from '../shared/tail/read/log-file.ts';
import { HOLE, holeEnd } from '../shared/tail/read/scan.ts';
import type { Outgoing } from './outgoing.ts';

/** As base64, this stays within what a trial may carry. */
const SAMPLE_BYTES = 64 * 1024;
const LIMITS = { lines: 20, bytes: SAMPLE_BYTES, lineBytes: SAMPLE_BYTES };

export type Sample = Pick<TrialRequest, 'file' | 'sample' | 'encoding' | 'labels'> & { redactedLines: number };

/** Undefined when the file does not begin with a whole line. */
export async function sampleOf(file: string, outgoing: Outgoing): Promise<Sample | undefined> {
  const bytes = await firstBytes(await LogFile.at(file));
  const encoding = encodingOf(bytes);
  const { end } = cutLines(bytes, encoded('\n', encoding), LIMITS);
  if (!end) return undefined;
  const linesOf = (body: Buffer): string[] => new TextDecoder(encoding).decode(body).split('\n');
  const original = linesOf(bytes.subarray(0, end));
  const name = file.slice(-MAX_FILE_NAME_LENGTH);
  const whole = { stream: '', file: name, start: 0, end, encoding, body: bytes.subarray(0, end) };
  const { body, labels } = outgoing.prepare(whole)();
  const redactedLines = linesOf(body).filter((line, index) => line !== original[index]).length;
  return { file: name, sample: body.toString('base64'), encoding, labels, redactedLines };
}

/** Skips the hole of NULs that copytruncate can leave at the start. */
async function firstBytes(content: Content): Promise<Buffer> {
  const inHole = (await bytesAt(content, 0, HOLE.length)).equals(HOLE);
  const start = inHole ? await holeEnd(content, 0, Number.POSITIVE_INFINITY) : 0;
  return start === undefined ? Buffer.alloc(0) : bytesAt(content, start, SAMPLE_BYTES);
}
