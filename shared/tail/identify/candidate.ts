// A file whose first bytes have been read, and the comparisons that tell what it holds. Nothing here changes any state.
import { DIGEST_BYTES, digestOf } from '../../mark.ts';
import type { Digest } from '../../protocol.ts';
import { bytesAt } from '../read/content.ts';
import { compareTail, firstLineOf, startsWith } from '../read/position.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import type { FileFacts, Likeness } from './evidence.ts';
import { COPY_WAIT_MS } from './rules.ts';

/** Below this size, unpacking a gzip to check it costs next to nothing. */
const BIG_GZIP_BYTES = 1024 * 1024;
/** No two logs agree for so long, and a gzip is not unpacked further to compare it. */
const COMPARED_BYTES = 64 * 1024;

export class Candidate {
  readonly firstLine: Digest;
  readonly facts: FileFacts;

  constructor(
    readonly file: TrackedFile,
    readonly head: Buffer,
    now: number,
  ) {
    const { role, liveName, matchedAs, isPacked, mtime, changedAt } = file;
    const isFresh = now - Math.min(changedAt, mtime) < COPY_WAIT_MS;
    this.facts = { role, liveName, matchedAs, isPacked, mtime, isFresh, isSmall: head.length < DIGEST_BYTES };
    this.firstLine = firstLineOf(head);
  }

  /** Stands for the content, and is the same for a file and its gzip. Checkpoints hold these keys. */
  async contentKey(): Promise<string> {
    return `${digestOf(this.head).sum}:${await this.contentSize32()}`;
  }

  async likenessTo(stream: Stream): Promise<Likeness> {
    const { next, state } = stream;
    const { file, head } = this;
    if (head.length < next.mark.head.length) return startsWith(head, state.lead) ? 'shorter' : 'different';
    if (!startsWith(head, next.mark.head)) return 'different';
    if (await this.isFinishedGzipOf(stream)) return 'same';
    const content = file.content();
    const likeness = await compareTail((position, length) => bytesAt(content, position, length), next);
    return likeness === 'shorter' && content.damage ? 'unfinished' : likeness;
  }

  /** For a file with the stream's head: whether it is a gzip that shows without unpacking that it has nothing new. */
  async isFinishedGzipOf({ state, next }: Stream): Promise<boolean> {
    const { isPacked, size, mtime } = this.file;
    if (!isPacked || state.committed.offset < next.offset) return false;
    if (state.unpacked && size === state.trace.size && mtime === state.trace.mtime) return true;
    // The stream's plain file was sent to its end, and the gzip's trailer has that file's size. This does not work from
    // one gzip to another, since a trailer covers only the last of the members that may have been appended.
    const wasSentWhole = state.trace.size === next.offset;
    return wasSentWhole && size > BIG_GZIP_BYTES && (await this.contentSize32()) === next.offset % 2 ** 32;
  }

  /** The content's size modulo 2³², which is all that a gzip tells without being unpacked. */
  private async contentSize32(): Promise<number> {
    const { file } = this;
    if (!file.isPacked) return file.size % 2 ** 32;
    const trailer = await bytesAt(file, Math.max(0, file.size - 4), 4);
    return trailer.length === 4 ? trailer.readUInt32LE() : 0;
  }
}

/** Whether `whole` begins with the content of `part`. Of a large file, only the beginning and the end are compared. */
export async function isBeginningOf(part: TrackedFile, whole: TrackedFile): Promise<boolean> {
  const start = await bytesAt(part.content(), 0, part.isPacked ? COMPARED_BYTES : Math.min(part.size, COMPARED_BYTES));
  if (!start.equals(await bytesAt(whole.content(), 0, start.length))) return false;
  if (part.isPacked || whole.isPacked || part.size <= COMPARED_BYTES) return true;
  const endIn = (file: TrackedFile): Promise<Buffer> => bytesAt(file, part.size - DIGEST_BYTES, DIGEST_BYTES);
  return (await endIn(part)).equals(await endIn(whole));
}
