// A file's first or last lines, for the collector to try. The first start at an event, and hold any W3C `#Fields` line.
import type { TrialRequest } from '../../shared/messages.ts';
import { MAX_FILE_NAME_LENGTH } from '../../shared/protocol.ts';
import { bytesAt, type Content } from '../../shared/tail/read/content.ts';
import { cutLines, encoded, encodingOf } from '../../shared/tail/read/lines.ts';
import { LogFile } from '../../shared/tail/read/log-file.ts';
import { HOLE, holeEnd } from '../../shared/tail/read/scan.ts';
import type { Outgoing } from '../outgoing.ts';

/** As base64, this stays within what a trial may carry. */
const SAMPLE_BYTES = 64 * 1024;
const LIMITS = { lines: 20, bytes: SAMPLE_BYTES, lineBytes: SAMPLE_BYTES };
const NEWLINE = 0x0a;

export interface Sample extends Pick<TrialRequest, 'file' | 'sample' | 'encoding' | 'labels' | 'log' | 'formats'> {
  redactedLines: number;
}

/** `first` is absent when the file does not begin with a whole line, and `last` when it has no further lines. */
export async function samplesOf(file: string, outgoing: Outgoing): Promise<{ first?: Sample; last?: Sample }> {
  const log = await LogFile.at(file);
  const head = await firstBytes(log);
  const encoding = encodingOf(head);
  const { end } = cutLines(head, encoded('\n', encoding), LIMITS);
  if (!end) return {};

  /** The lines before `start` are redacted too, and not sent: a secret may begin in them, as in a container's parts. */
  function sampleOf(stream: string, bytes: Buffer, start: number): Sample {
    const linesOf = (body: Buffer): string[] => new TextDecoder(encoding).decode(body.subarray(start)).split('\n');
    const original = linesOf(bytes);
    const name = file.slice(-MAX_FILE_NAME_LENGTH);
    const lines = { stream, file: name, start: 0, end: bytes.length, encoding, body: bytes };
    const { body, labels, described } = outgoing.prepare(lines)();
    const redactedLines = linesOf(body).filter((line, index) => line !== original[index]).length;
    const ofConfig = described && { log: described.description, formats: [...described.texts.values()] };
    return {
      file: name,
      sample: body.subarray(start).toString('base64'),
      encoding,
      labels,
      ...ofConfig,
      redactedLines,
    };
  }

  const first = sampleOf('first', head.subarray(0, end), 0);
  if (encoding?.startsWith('utf-16') || log.size <= end) return { first };
  const tail = await bytesAt(log, Math.max(0, log.size - 2 * SAMPLE_BYTES), 2 * SAMPLE_BYTES);
  const lines = tail.subarray(0, tail.lastIndexOf(NEWLINE) + 1);
  const start = startOfLastLines(lines);
  return start < lines.length ? { first, last: sampleOf('last', lines, start) } : { first };
}

/** The first line is never among them, since it may be only the end of one. */
function startOfLastLines(lines: Buffer): number {
  let start = lines.length;
  for (let count = 0; count < LIMITS.lines && start > 1; count++) {
    const before = lines.lastIndexOf(NEWLINE, start - 2) + 1;
    if (before === 0 || lines.length - before > SAMPLE_BYTES) break;
    start = before;
  }
  return start;
}

/** Skips the hole of NULs that copytruncate can leave at the start. */
async function firstBytes(content: Content): Promise<Buffer> {
  const inHole = (await bytesAt(content, 0, HOLE.length)).equals(HOLE);
  const start = inHole ? await holeEnd(content, 0, Number.POSITIVE_INFINITY) : 0;
  return start === undefined ? Buffer.alloc(0) : bytesAt(content, start, SAMPLE_BYTES);
}
