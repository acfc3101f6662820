// Reads a stream's next lines, and checks in the same read that the file still holds the stream.
import { DIGEST_BYTES, digestOf } from '../../mark.ts';
import { bytesAt, type Content } from './content.ts';
import { type CutLimits, cutLines } from './lines.ts';
import { LogFile } from './log-file.ts';
import { endsWith, holds, type Position, positionAt, startsWith } from './position.ts';
import { findLineEnd, HOLE, holeEnd } from './scan.ts';

export interface ReadRequest extends CutLimits {
  content: Content;
  from: Position;
  /** How far the content may be read. */
  end: number;
  newline: Buffer;
  /** Whether a last line with no newline is taken too. */
  takesPartialLine: boolean;
  /** The mark would fit the file after a truncation too, so a file that ends before `end` counts as replaced. */
  isMarkAmbiguous?: boolean;
  /** An earlier read found no newline between `from` and this offset. */
  searchedTo?: number;
}

export interface Lines {
  kind: 'lines';
  body: Buffer;
  lines: number;
  to: Position;
  /** The size of a hole before the body. */
  skip: number;
  /** The body is only the beginning of a line that is too long. */
  overlong: boolean;
  /** Whether whole lines may follow. */
  more: boolean;
}

export type ReadResult =
  | Lines
  /** No whole line is left. `partialBytes` is the size of a last line with no newline. */
  | { kind: 'end'; size: number; partialBytes: number }
  /** The bytes before the offset have changed, so the file no longer holds the stream. */
  | { kind: 'replaced' };

/** The buffer's first bytes take what lies before the offset, to check it against the mark. */
export const LOOK_BACK_BYTES = DIGEST_BYTES;

export function noLines(at: Position): Lines {
  return { kind: 'lines', body: Buffer.alloc(0), lines: 0, to: at, skip: 0, overlong: false, more: false };
}

/** The body is a part of `buffer`, unless it is a single line that needed reads of its own. */
export async function readLines(request: ReadRequest, buffer: Buffer): Promise<ReadResult> {
  const { content, from, end, newline } = request;
  const { offset, mark } = from;
  const back = Math.min(offset, LOOK_BACK_BYTES);
  const room = Math.min(buffer.length, back + end - offset);
  const bytes = await content.read(offset - back, buffer.subarray(0, room));
  if (bytes.length < back && content.damage) return { kind: 'end', size: offset, partialBytes: 0 };
  const intact = offset === 0 ? startsWith(bytes, mark.head) : endsWith(bytes.subarray(0, back), mark.tail);
  if (!intact || bytes.length < (request.isMarkAmbiguous ? room : back)) return { kind: 'replaced' };

  const fresh = bytes.subarray(back);
  if (fresh.length === 0) return { kind: 'end', size: offset, partialBytes: 0 };
  const inHole = fresh.subarray(0, HOLE.length).equals(HOLE);
  const cut = inHole ? undefined : cutLines(fresh, newline, request);
  if (!cut?.lines) return readOneLine(request, inHole);

  const taken = bytes.subarray(0, back + cut.end);
  const head = offset < DIGEST_BYTES ? digestOf(taken.subarray(0, DIGEST_BYTES)) : mark.head;
  const to = { offset: offset + cut.end, mark: { head, tail: digestOf(taken.subarray(-DIGEST_BYTES)) } };
  const more = cut.more || (bytes.length === room && offset + fresh.length < end);
  return { kind: 'lines', body: taken.subarray(back), lines: cut.lines, to, skip: 0, overlong: false, more };
}

/** Reads a line that is longer than a batch, follows a hole, or has no newline. */
async function readOneLine(request: ReadRequest, inHole: boolean): Promise<ReadResult> {
  const { content, from, end, newline, lineBytes } = request;
  const data = inHole ? await holeEnd(content, from.offset, end) : from.offset;
  if (data === undefined) return { kind: 'end', size: Number.isFinite(end) ? end : from.offset, partialBytes: 0 };
  const start = data - ((data - from.offset) % newline.length);

  const beginning = await bytesAt(content, start, Math.min(lineBytes + newline.length, end - start));
  const resume = Math.max(start, (request.searchedTo ?? 0) - HOLE.length);
  const line = await findLineEnd(content, resume, end, newline);
  const to = await positionAt(content, line.end);
  const isOver = line.by === 'newline' || (line.by === 'hole' && (await holeEnd(content, line.end, end)) !== undefined);
  const size = line.end - start;
  if (size === 0 || (!isOver && (!request.takesPartialLine || content.damage))) {
    return { kind: 'end', size: line.by === 'hole' && Number.isFinite(end) ? end : line.end, partialBytes: size };
  }
  // The file may have been truncated between the reads above.
  if (content instanceof LogFile) {
    const sizeNow = (await content.stat()).size;
    if (sizeNow < line.end || !(await holds(content, from))) return { kind: 'replaced' };
    const isSame = async (): Promise<boolean> => beginning.equals(await bytesAt(content, start, beginning.length));
    if (request.isMarkAmbiguous && (sizeNow < end || !(await isSame()))) return { kind: 'replaced' };
    if (!isOver && sizeNow > end) return { kind: 'end', size: end, partialBytes: size };
  }
  const overlong = size - (line.by === 'newline' ? newline.length : 0) > lineBytes;
  const body = beginning.subarray(0, overlong ? lineBytes - (lineBytes % newline.length) : size);
  return { kind: 'lines', body, lines: 1, to, skip: start - from.offset, overlong, more: line.end < end };
}
