// A position is an offset in a stream with its mark: the digests of the stream's first bytes (the head) and of the
// bytes just before the offset (the tail). A file holds a stream if both digests fit, whatever the file is called.
import { DIGEST_BYTES, digestOf, sameDigest } from '../../mark.ts';
import type { Digest, Mark } from '../../protocol.ts';
import { bytesAt, type Content } from './content.ts';

export interface Position {
  offset: number;
  mark: Mark;
}

/** A position with no tail, which fits any content that has the head and is long enough. */
export function startAt(offset: number, head: Digest): Position {
  return { offset, mark: { head, tail: digestOf(Buffer.alloc(0)) } };
}

export async function positionAt(content: Content, offset: number): Promise<Position> {
  const length = Math.min(offset, DIGEST_BYTES);
  const head = digestOf(await bytesAt(content, 0, length));
  return { offset, mark: { head, tail: digestOf(await bytesAt(content, offset - length, length)) } };
}

export function startsWith(bytes: Buffer, digest: Digest): boolean {
  return sameDigest(digestOf(bytes.subarray(0, digest.length)), digest);
}

export function endsWith(bytes: Buffer, digest: Digest): boolean {
  return sameDigest(digestOf(bytes.subarray(Math.max(0, bytes.length - digest.length))), digest);
}

/** Zeros at the line's end are left out, since they may be a hole that is yet to be filled. */
export function firstLineOf(head: Buffer): Digest {
  let end = head.indexOf(0x0a) + 1 || head.length;
  while (end > 0 && head[end - 1] === 0) end--;
  return digestOf(head.subarray(0, end));
}

/** Compares the bytes before the offset with the mark. `shorter`: the content ends before the offset. */
export async function compareTail(
  read: (position: number, length: number) => Promise<Buffer>,
  { offset, mark }: Position,
): Promise<'same' | 'shorter' | 'different'> {
  const length = Math.min(offset, DIGEST_BYTES);
  const bytes = await read(offset - length, length);
  if (bytes.length < length) return 'shorter';
  return endsWith(bytes, mark.tail) ? 'same' : 'different';
}

export async function holds(content: Content, position: Position): Promise<boolean> {
  const { head } = position.mark;
  const read = (at: number, length: number): Promise<Buffer> => bytesAt(content, at, length);
  return startsWith(await read(0, head.length), head) && (await compareTail(read, position)) === 'same';
}
