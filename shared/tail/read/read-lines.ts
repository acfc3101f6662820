// Reads a stream's next batch, and checks in the same read that the file still holds the stream.
import { DIGEST_BYTES, digestOf } from '../../mark.ts';
import { bytesAt, type Content, endsWith, holds, type Position, positionAt, startsWith } from './content.ts';
import { type CutLimits, cutLines } from './lines.ts';
import { LogFile } from './log-file.ts';
import { findLineEnd, HOLE, holeEnd } from './scan.ts';

export interface ReadRequest extends CutLimits {
  content: Content;
  from: Position;
  /** How far the content may be read. */
  end: number;
  newline: Buffer;
  /** A last line with no newline is taken too. */
  final: boolean;
  /** Up to here, an earlier read found no end to the line at `from`. */
  searched?: number;
}

export interface Lines {
  kind: 'lines';
  body: Buffer;
  lines: number;
  to: Position;
  /** Zeros before the body. */
  skip: number;
  overlong: boolean;
  /** Whether whole lines may follow. */
  more: boolean;
}

export type Reading = Lines | { kind: 'rest'; end: number; partial: number } | { kind: 'replaced' };

/** How much of the buffer goes to the bytes before the offset. */
export const LOOK_BACK_BYTES = DIGEST_BYTES;

/** The body is a part of `buffer` as a rule. */
export async function readLines(request: ReadRequest, buffer: Buffer): Promise<Reading> {
  const { content, from, end, newline } = request;
  const { offset, mark } = from;
  const back = Math.min(offset, LOOK_BACK_BYTES);
  const room = Math.min(buffer.length, back + end - offset);
  const bytes = await content.read(offset - back, buffer.subarray(0, room));
  if (bytes.length < back && content.damage) return { kind: 'rest', end: offset, partial: 0 };
  const intact = offset === 0 ? startsWith(bytes, mark.head) : endsWith(bytes.subarray(0, back), mark.tail);
  if (!intact || bytes.length < back) return { kind: 'replaced' };

  const fresh = bytes.subarray(back);
  if (fresh.length === 0) return { kind: 'rest', end: offset, partial: 0 };
  const inHole = fresh.subarray(0, HOLE.length).equals(HOLE);
  const cut = inHole ? undefined : cutLines(fresh, newline, request);
  if (!cut?.lines) return readOneLine(request, inHole);

  const taken = bytes.subarray(0, back + cut.end);
  const head = offset < DIGEST_BYTES ? digestOf(taken.subarray(0, DIGEST_BYTES)) : mark.head;
  const to = { offset: offset + cut.end, mark: { head, tail: digestOf(taken.subarray(-DIGEST_BYTES)) } };
  const more = cut.more || (bytes.length === room && offset + fresh.length < end);
  return { kind: 'lines', body: taken.subarray(back), lines: cut.lines, to, skip: 0, overlong: false, more };
}

/** A line that is longer than a batch, follows a hole, or has no newline. */
async function readOneLine(request: ReadRequest, inHole: boolean): Promise<Reading> {
  const { content, from, end, newline, lineBytes } = request;
  const data = inHole ? await holeEnd(content, from.offset, end) : from.offset;
  if (data === undefined) return { kind: 'rest', end: Number.isFinite(end) ? end : from.offset, partial: 0 };
  const start = data - ((data - from.offset) % newline.length);

  const beginning = await bytesAt(content, start, Math.min(lineBytes + newline.length, end - start));
  const resume = Math.max(start, (request.searched ?? 0) - HOLE.length);
  const line = await findLineEnd(content, resume, end, newline);
  const to = await positionAt(content, line.end);
  const isOver = line.by === 'newline' || (line.by === 'hole' && (await holeEnd(content, line.end, end)) !== undefined);
  const size = line.end - start;
  if (size === 0 || (!isOver && (!request.final || content.damage))) {
    return { kind: 'rest', end: line.by === 'hole' && Number.isFinite(end) ? end : line.end, partial: size };
  }
  // These were several reads, and a truncation may have come between them.
  if (content instanceof LogFile) {
    const now = content.stat().size;
    if (now < line.end || !(await holds(content, from))) return { kind: 'replaced' };
    if (!isOver && now > end) return { kind: 'rest', end, partial: size };
  }
  const overlong = size - (line.by === 'newline' ? newline.length : 0) > lineBytes;
  const body = beginning.subarray(0, overlong ? lineBytes - (lineBytes % newline.length) : size);
  return { kind: 'lines', body, lines: 1, to, skip: start - from.offset, overlong, more: line.end < end };
}
