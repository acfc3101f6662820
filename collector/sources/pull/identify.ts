// Reads a remote file to compare it with the streams. rules.ts decides what the results mean.
import { DIGEST_BYTES } from '../../../shared/mark.ts';
import type { KnownCursor } from '../../../shared/protocol.ts';
import { compareTail, startsWith } from '../../../shared/tail/read/position.ts';
import { FileProblem } from '../remote.ts';
import type { Content } from './content.ts';
import { Changed } from './transfer.ts';

/** Files with a long banner all begin alike, and each stream that is tried costs a request. */
const MAX_TRIED = 16;

/**
 * The stream that the file held before (`expected`) if it still does, else the longest that it holds, else one that it
 * is too short for. `alike` are the streams that begin as the file does.
 */
export async function bestFit(
  content: Content,
  alike: KnownCursor[],
  expected?: string,
): Promise<{ cursor: KnownCursor; likeness: 'same' | 'shorter' } | undefined> {
  // As a rule the stream goes on from the tail, so the same answer of the server is kept open for that.
  const read = (position: number, length: number): Promise<Buffer> => content.peek(position, length, true);
  const former = alike.find(({ stream }) => stream === expected);
  if (former && (await compareTail(read, former)) === 'same') return { cursor: former, likeness: 'same' };
  const tried = alike.filter(
    (cursor, index) => index < MAX_TRIED || cursor === former || cursor.offset === content.facts.size,
  );
  const found = new Map<KnownCursor, string>();
  // In the order of their offsets, so that gzip is unpacked once.
  for (const cursor of tried.toSorted((a, b) => a.offset - b.offset))
    found.set(cursor, await compareTail(read, cursor));
  const same = [...found].findLast(([, likeness]) => likeness === 'same')?.[0];
  if (same) return { cursor: same, likeness: 'same' };
  const longer = tried.find((cursor) => found.get(cursor) === 'shorter');
  return longer && { cursor: longer, likeness: 'shorter' };
}

/** Whether the stream's own file has the bytes that `copy` ends with. Undefined if that file no longer holds it. */
export async function isCopy(copy: Content, original: Content, cursor: KnownCursor): Promise<boolean | undefined> {
  try {
    await original.open(DIGEST_BYTES);
    if (!startsWith(original.head, cursor.mark.head)) return undefined;
  } catch (error) {
    if (error instanceof FileProblem) return undefined;
    throw error;
  }
  let at = copy.seekable ? Math.max(0, (copy.facts.size ?? 0) - DIGEST_BYTES) : 0;
  let ending = await copy.peek(at, 2 * DIGEST_BYTES, true);
  while (ending.length === 2 * DIGEST_BYTES) {
    at += DIGEST_BYTES;
    ending = await copy.peek(at, 2 * DIGEST_BYTES, true);
  }
  const own = await original.peek(at, ending.length);
  if (own.length < ending.length && original.missingBytes > 0) throw new Changed();
  return ending.equals(own);
}
