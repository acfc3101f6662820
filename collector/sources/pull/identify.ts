// Which stream a remote file holds, whatever it is called by now.
import { DIGEST_BYTES, digestOf, sameDigest } from '../../../shared/mark.ts';
import type { KnownCursor } from '../../../shared/protocol.ts';
import { startsWith } from '../../../shared/tail/read/position.ts';
import { FileProblem } from '../remote.ts';
import type { Content } from './content.ts';
import { Changed } from './transfer.ts';

export type Identity =
  | { is: 'new' }
  | { is: 'same'; cursor: KnownCursor }
  /** It begins as the stream does, and ends before the cursor. */
  | { is: 'shorter'; cursor: KnownCursor };

/** Files with a long banner all begin alike, and each stream that is tried costs a request. */
const MAX_TRIED = 16;

/** `alike` are the streams with the content's head, and `expected` is the one that the file held before. */
export async function identify(content: Content, alike: KnownCursor[], expected?: string): Promise<Identity> {
  const former = alike.find(({ stream }) => stream === expected);
  if (former && (await compare(content, former)) === 'same') return { is: 'same', cursor: former };
  const tried = alike.filter(
    (cursor, index) => index < MAX_TRIED || cursor === former || cursor.offset === content.facts.size,
  );
  const found = new Map<KnownCursor, string>();
  // In the order of their offsets, so that gzip is unpacked once.
  for (const cursor of tried.toSorted((a, b) => a.offset - b.offset)) found.set(cursor, await compare(content, cursor));
  const same = [...found].findLast(([, verdict]) => verdict === 'same')?.[0];
  if (same) return { is: 'same', cursor: same };
  const longer = tried.find((cursor) => found.get(cursor) === 'shorter');
  return longer ? { is: 'shorter', cursor: longer } : { is: 'new' };
}

async function compare(content: Content, { offset, mark }: KnownCursor): Promise<'same' | 'shorter' | 'other'> {
  // As a rule the stream goes on from here, so the same answer serves for that.
  const tail = await content.peek(offset - mark.tail.length, mark.tail.length, true);
  if (tail.length < mark.tail.length) return 'shorter';
  return sameDigest(digestOf(tail), mark.tail) ? 'same' : 'other';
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
