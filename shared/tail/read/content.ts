// A stream's bytes by offset, and the marks that recognise them.
import { DIGEST_BYTES, digestOf, sameDigest } from '../../mark.ts';
import type { Digest, Mark } from '../../protocol.ts';

export interface Content {
  /** Gives the part of `into` that was filled, which is short only at the end. */
  read(position: number, into: Buffer): Promise<Buffer>;
  /** Set once a read has met an end that is not the true one, as in a gzip that is still being written. */
  readonly damage?: string;
}

export interface Position {
  offset: number;
  mark: Mark;
}

export const NO_BYTES = digestOf(Buffer.alloc(0));

export function bytesAt(content: Content, position: number, length: number): Promise<Buffer> {
  return content.read(position, Buffer.allocUnsafe(length));
}

export function startsWith(bytes: Buffer, digest: Digest): boolean {
  return sameDigest(digestOf(bytes.subarray(0, digest.length)), digest);
}

export function endsWith(bytes: Buffer, digest: Digest): boolean {
  return sameDigest(digestOf(bytes.subarray(Math.max(0, bytes.length - digest.length))), digest);
}

/** The first line. Zeros at its end are left out, since they may be a hole that is yet to be filled. */
export function leadOf(opening: Buffer): Digest {
  let end = opening.indexOf(0x0a) + 1 || opening.length;
  while (end > 0 && opening[end - 1] === 0) end--;
  return digestOf(opening.subarray(0, end));
}

export async function positionAt(content: Content, offset: number): Promise<Position> {
  const length = Math.min(offset, DIGEST_BYTES);
  const head = digestOf(await bytesAt(content, 0, length));
  return { offset, mark: { head, tail: digestOf(await bytesAt(content, offset - length, length)) } };
}

/** Whether the bytes before the offset are those of the mark. `short`: the content ends before the offset. */
export async function compareTail(content: Content, { offset, mark }: Position): Promise<'same' | 'other' | 'short'> {
  const length = Math.min(offset, DIGEST_BYTES);
  const bytes = await bytesAt(content, offset - length, length);
  if (bytes.length < length) return 'short';
  return endsWith(bytes, mark.tail) ? 'same' : 'other';
}

export async function holds(content: Content, position: Position): Promise<boolean> {
  const { head } = position.mark;
  return startsWith(await bytesAt(content, 0, head.length), head) && (await compareTail(content, position)) === 'same';
}
