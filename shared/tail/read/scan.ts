// Searches that may run through gigabytes. They take bounded memory, and let other work run between chunks.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ByteOrderMark } from '../../protocol.ts';
import { bytesAt, type Content } from './content.ts';
import { encoded, nextLineStart } from './lines.ts';
import { LogFile } from './log-file.ts';

const FIRST_CHUNK_BYTES = 4096;
const CHUNK_BYTES = 1024 * 1024;
const ZEROS = Buffer.alloc(4096);
/** A hole is the run of zeros that copytruncate can leave in a file. No text has this many in a row. */
export const HOLE = ZEROS.subarray(0, 8);
/** A block of `#` lines is a few hundred bytes as a rule. */
const MAX_CONTEXT_BYTES = 8 * 1024;

/** The bytes from `start` to `end`. A chunk repeats the last `overlap` bytes of the one before, and reuses its memory. */
async function* chunksOf(content: Content, start: number, end: number, overlap = 0): AsyncGenerator<[number, Buffer]> {
  let buffer = Buffer.allocUnsafe(FIRST_CHUNK_BYTES);
  for (let at = start; at < end; ) {
    const chunk = await content.read(at, buffer.subarray(0, Math.min(buffer.length, end - at)));
    yield [at, chunk];
    if (chunk.length < buffer.length) return;
    at += chunk.length - overlap;
    if (buffer.length < CHUNK_BYTES) buffer = Buffer.allocUnsafe(buffer.length * 16);
    else await nextTurn();
  }
}

/** Each line that has its newline, with the offset of its start. */
function* wholeLines(bytes: Buffer, newline: Buffer): Generator<[number, Buffer]> {
  for (let at = 0; ; ) {
    const next = nextLineStart(bytes, at, newline);
    if (next === 0) return;
    yield [at, bytes.subarray(at, next)];
    at = next;
  }
}

function firstNonZero(bytes: Buffer): number {
  let at = 0;
  while (at + ZEROS.length <= bytes.length && ZEROS.compare(bytes, at, at + ZEROS.length) === 0) at += ZEROS.length;
  while (at < bytes.length && bytes[at] === 0) at++;
  return at < bytes.length ? at : -1;
}

/** Where the zeros at `start` end, or undefined if nothing follows them. */
export async function holeEnd(content: Content, start: number, end: number): Promise<number | undefined> {
  const from = start === 0 && content instanceof LogFile ? await pastUnallocated(content) : start;
  for await (const [at, chunk] of chunksOf(content, from, end)) {
    const found = firstNonZero(chunk);
    if (found >= 0) return at + found;
  }
  return undefined;
}

/**
 * Skips a hole at the file's start by bisection, without reading it. Bisection could miss data within the hole, so its
 * result counts only if the bytes after the hole account for all of the file's disk blocks.
 */
async function pastUnallocated(file: LogFile): Promise<number> {
  const { size, blocks } = await file.stat();
  const block = ZEROS.length;
  let [empty, filled] = [0, Math.ceil(size / block)];
  while (filled - empty > 1) {
    const middle = Math.floor((empty + filled) / 2);
    if (firstNonZero(await bytesAt(file, middle * block, block)) < 0) empty = middle;
    else filled = middle;
  }
  return blocks > 0 && blocks * 512 <= (Math.ceil(size / block) - filled) * block ? empty * block : 0;
}

/** Where the zeros at the end of a preallocated file begin. For any other file, `size`. */
export async function dataEnd(content: Content, size: number): Promise<number> {
  for (let [end, step] = [size, FIRST_CHUNK_BYTES]; end > 0; [end, step] = [end - step, CHUNK_BYTES]) {
    const start = Math.max(0, end - step);
    const bytes = await bytesAt(content, start, end - start);
    if (firstNonZero(bytes) < 0) continue;
    const found = start + bytes.findLastIndex((byte) => byte !== 0) + 1;
    return size - found < HOLE.length ? size : found;
  }
  return 0;
}

/** The size of the unpacked content. It reads all of it. */
export async function sizeOf(content: Content): Promise<number> {
  let size = 0;
  for await (const [at, chunk] of chunksOf(content, 0, Number.POSITIVE_INFINITY)) size = at + chunk.length;
  return size;
}

/** The end of the last whole line up to which two contents are the same. */
export async function sharedLinesEnd(one: Content, other: Content, newline: Buffer): Promise<number> {
  let end = 0;
  for await (const [at, chunk] of chunksOf(one, 0, Number.POSITIVE_INFINITY)) {
    const theirs = await bytesAt(other, at, chunk.length);
    const same = chunk.equals(theirs) ? chunk.length : chunk.findIndex((byte, index) => byte !== theirs[index]);
    end = at + same;
    if (same < chunk.length) break;
  }
  return lastLineStart(one, end - (end % newline.length), newline);
}

export interface LineEnd {
  end: number;
  /** `hole`: zeros begin at `end`. `nothing`: the content ends there. */
  by: 'newline' | 'hole' | 'nothing';
}

export async function findLineEnd(content: Content, start: number, end: number, newline: Buffer): Promise<LineEnd> {
  const aligned = (offset: number): number => offset + ((offset - start) % newline.length);
  let reached = start;
  for await (const [at, chunk] of chunksOf(content, start, end, HOLE.length)) {
    const found = nextLineStart(chunk, 0, newline);
    const hole = chunk.subarray(0, found || chunk.length).indexOf(HOLE);
    if (hole >= 0) return { end: aligned(at + hole), by: 'hole' };
    if (found) return { end: at + found, by: 'newline' };
    reached = at + chunk.length;
  }
  return { end: reached - ((reached - start) % newline.length), by: 'nothing' };
}

/** The last block of `#` lines before `offset` that has a `#Fields` line. Only a log that begins with `#` has one. */
export async function contextBefore(content: Content, offset: number, encoding?: ByteOrderMark): Promise<Buffer> {
  const [newline, hash] = [encoded('\n', encoding), encoded('#', encoding)];
  if (!(await bytesAt(content, 0, Math.min(offset, 4))).includes(hash)) return Buffer.alloc(0);
  const later = encoded('\n#Fields:', encoding);
  let found = 0;
  for await (const [at, chunk] of chunksOf(content, 0, offset, later.length)) {
    const index = chunk.lastIndexOf(later);
    if (index >= 0) found = at + index + newline.length;
  }

  // The block may have its `#Date` line before or after the fields.
  const from = Math.max(0, found - MAX_CONTEXT_BYTES / 2);
  const bytes = await bytesAt(content, from, Math.min(offset - from, MAX_CONTEXT_BYTES));
  let block: Buffer[] = [];
  for (const [at, line] of wholeLines(bytes, newline)) {
    // The bytes may begin within a line.
    if (at === 0 && from > 0) continue;
    if (from + at === 0 || line.subarray(0, hash.length).equals(hash)) block.push(line);
    else if (from + at > found) break;
    else block = [];
  }
  return Buffer.concat(block);
}

async function lastLineStart(content: Content, end: number, newline: Buffer): Promise<number> {
  const from = Math.max(0, end - CHUNK_BYTES);
  const bytes = await bytesAt(content, from, end - from);
  let start = 0;
  for (const [at, line] of wholeLines(bytes, newline)) start = from + at + line.length;
  return start;
}

/**
 * Where the first line at or after `offset` starts. If no newline follows, where the line around `offset` starts.
 * With `fits`, it is the first line that passes that test, or 0 if none is near.
 */
export async function lineStart(
  content: Content,
  offset: number,
  newline: Buffer,
  fits?: (line: Buffer) => boolean,
): Promise<number> {
  const from = Math.max(0, offset - (offset % newline.length) - newline.length);
  const { end, by } = await findLineEnd(content, from, Number.POSITIVE_INFINITY, newline);
  if (by === 'nothing') return fits ? 0 : lastLineStart(content, from, newline);
  if (!fits) return end;
  const bytes = await bytesAt(content, end, CHUNK_BYTES);
  for (const [at, line] of wholeLines(bytes, newline)) if (fits(line)) return end + at;
  return 0;
}
