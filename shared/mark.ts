// A mark recognises a stream's content at an offset, whatever its file is called by then.
import { createHash } from 'node:crypto';
import type { Digest } from './protocol.ts';

/** The most bytes under one digest: several log lines, and still one read. Released cursors depend on it. */
export const DIGEST_BYTES = 1024;

export function digestOf(bytes: Uint8Array): Digest {
  return { length: bytes.length, sum: createHash('sha256').update(bytes).digest('base64url').slice(0, 22) };
}

export function sameDigest(a: Digest, b: Digest): boolean {
  return a.length === b.length && a.sum === b.sum;
}
