// A file whose first bytes have been read, and the comparisons that tell what it holds. Nothing here changes any state.
import { DIGEST_BYTES, digestOf } from '../../mark.ts';
import type { Digest } from '../../protocol.ts';
import { unpackedName } from '../find/names.ts';
import { bytesAt } from '../read/content.ts';
import { repeatsOneLine } from '../read/lines.ts';
import { compareTail, firstLineOf, startsWith } from '../read/position.ts';
import { agreeingSamples, type Samples, sample } from '../read/samples.ts';
import { HOLE, sizeOf } from '../read/scan.ts';
import type { Contents, Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import type { FileFacts, Likeness } from './evidence.ts';
import { COPY_WAIT_MS, isSameTime } from './rules.ts';

/** Below this size, unpacking a file to check it costs next to nothing. */
const BIG_PACKED_BYTES = 1024 * 1024;
/** No two logs agree for so long. */
const COMPARED_BYTES = 64 * 1024;

export class Candidate {
  readonly firstLine: Digest;
  readonly facts: FileFacts;
  private samples?: Promise<Samples>;

  constructor(
    readonly file: TrackedFile,
    readonly head: Buffer,
    now: number,
  ) {
    const { role, liveName, matchedAs, isLive, isPacked, mtime, size, copiedBytes, changedAt } = file;
    const quietMs = now - Math.min(changedAt, mtime);
    const isSmall = head.length < DIGEST_BYTES;
    this.facts = {
      ...{ role, liveName, matchedAs, isLive, isPacked, mtime, size, copiedBytes, quietMs, isSmall },
      isFresh: quietMs < COPY_WAIT_MS,
      isTooOld: file.start?.is === 'too old',
      repeats: repeatsOneLine(head),
      hasWholeLine: !isSmall || head.includes(0x0a),
    };
    this.firstLine = firstLineOf(head);
  }

  /** With `stream`, it also finds out whether a packed file has anything left to send for that stream. */
  async contents(stream?: Stream): Promise<Contents> {
    const { file, head } = this;
    if (file.isPacked)
      return { head, endsInZeros: false, isFinished: !!stream && (await this.isFinishedPackOf(stream)) };
    const end =
      file.size <= head.length ? head : await bytesAt(file, Math.max(0, file.size - HOLE.length), HOLE.length);
    return { head, endsInZeros: end.subarray(-HOLE.length).equals(HOLE), isFinished: false };
  }

  /** Stands for the content. A file and its gzip have the same key. Checkpoints hold these keys. */
  async contentKey(): Promise<string> {
    const { packing, size, needsTool } = this.file;
    return `${digestOf(this.head).sum}:${needsTool ? `${packing}${size}` : await this.contentSize32()}`;
  }

  /** Whether one of these keys stands for its content. Only a file that begins as such a content does is unpacked. */
  async isAmong(keys: Set<string>): Promise<boolean> {
    if (keys.has(await this.contentKey())) return true;
    const start = `${digestOf(this.head).sum}:`;
    if (!this.file.needsTool || ![...keys].some((key) => key.startsWith(start))) return false;
    return keys.has(start + ((await this.file.withContent(sizeOf)) % 2 ** 32));
  }

  async likenessTo(stream: Stream): Promise<Likeness> {
    const { next, state } = stream;
    const { file, head } = this;
    if (head.length < next.mark.head.length) return startsWith(head, state.lead) ? 'shorter' : 'different';
    if (!startsWith(head, next.mark.head)) return 'different';
    if (await this.isFinishedPackOf(stream)) return 'same';
    return file.withContent(async (content) => {
      const likeness = await compareTail((position, length) => bytesAt(content, position, length), next);
      return likeness === 'shorter' && content.damage ? 'unfinished' : likeness;
    });
  }

  /** How many of its sampled lines are the stream's. 0 if any is not, or if that is unknown. */
  async linesAgreeingWith({ state }: Stream): Promise<number> {
    const { file } = this;
    if (!state.samples || state.repeats) return 0;
    this.samples ??= file.withContent((content) => sample(content, file.isPacked ? COMPARED_BYTES : file.size));
    return agreeingSamples(await this.samples, state.samples);
  }

  /** For a file with the stream's head: whether it is packed, and shows without unpacking that it has nothing new. */
  private async isFinishedPackOf({ state, next, location, checkedVersion }: Stream): Promise<boolean> {
    const { isPacked, needsTool, size, mtime } = this.file;
    if (!isPacked || state.committed.offset < next.offset) return false;
    if (state.unpacked && size === state.trace.size && mtime === state.trace.mtime) return true;
    // The rest needs a plain file that was sent to its end. It does not work from one gzip to another, since a trailer
    // covers only the last of the members that may have been appended.
    if (state.trace.size !== next.offset || size <= BIG_PACKED_BYTES) return false;
    if (!needsTool) return (await this.contentSize32()) === next.offset % 2 ** 32;
    // The other packings tell no size, but keep the plain file's time. A write just before a stop may not have changed it.
    return isSameTime(mtime, state.trace.mtime) && (checkedVersion !== undefined || location.is === 'gone');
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
  const read = (file: TrackedFile, at: number, length: number): Promise<Buffer> =>
    file.withContent((content) => bytesAt(content, at, length));
  const start = await read(part, 0, part.isPacked ? COMPARED_BYTES : Math.min(part.size, COMPARED_BYTES));
  if (!start.equals(await read(whole, 0, start.length))) return false;
  if (start.length < COMPARED_BYTES || isPackOf(part, whole) || isPackOf(whole, part)) return true;
  // Holes of gigabytes would be unpacked, for each pair of files of a log that is written without O_APPEND.
  if ((part.isPacked || whole.isPacked) && start.subarray(-HOLE.length).equals(HOLE)) return false;
  const at = (part.isPacked ? await part.withContent(sizeOf) : part.size) - DIGEST_BYTES;
  return (await read(part, at, DIGEST_BYTES)).equals(await read(whole, at, DIGEST_BYTES));
}

/** Its name or its time shows that, so a large file need not be unpacked. */
function isPackOf(packed: TrackedFile, plain: TrackedFile): boolean {
  return isPackByTime(packed, plain) || (packed.isPacked && unpackedName(packed.path) === plain.path);
}

/** A packer gives its file the time of the plain file. */
export function isPackByTime(packed: TrackedFile, plain: TrackedFile): boolean {
  return packed.isPacked && packed.liveName === plain.liveName && isSameTime(packed.mtime, plain.mtime);
}
