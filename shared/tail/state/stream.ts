// A stream is what a server wrote to one log between two rotations. It keeps its id and its offsets when it is renamed,
// copied or packed. This class knows which file holds it now, and how far it has been read and acknowledged.
import { randomBytes } from 'node:crypto';
import type { ByteOrderMark } from '../../protocol.ts';
import type { Content } from '../read/content.ts';
import { encodingOf, hasOnlyHeader, repeatsOneLine } from '../read/lines.ts';
import { firstLineOf, type Position, startAt } from '../read/position.ts';
import type { StreamState, Trace } from './checkpoint-format.ts';
import type { TrackedFile } from './tracked-file.ts';

export type Location =
  | { is: 'in file'; file: TrackedFile }
  /** The next poll searches for it. `since` is absent if it has been in no file since this start. */
  | { is: 'unsearched'; since?: number }
  /** A search did not find it. Each poll searches again, until `settleLoss` gives it up. */
  | { is: 'missing'; since: number }
  /** No poll searches for it, but a file that turns up with its content still continues it. */
  | { is: 'gone' };

/** What the collector has of the stream. Unless that is `all`, the next batch brings the `#` lines that parsing needs. */
export type AtCollector =
  | { has: 'all' }
  | { has: 'nothing' }
  /** Its cursor is at this offset. Another collector took the bytes from there on, so the next batch skips them. */
  | { has: 'less'; offset: number };

/** What the last read found after the last whole line. It holds for this version of the file. */
export interface EndOfFile {
  version: number;
  /** The size of the unpacked content. */
  size: number;
  /** The size of a last line with no newline. */
  partialBytes: number;
}

/** What was read of a file that holds a stream. */
export interface Contents {
  head: Buffer;
  endsInZeros: boolean;
  /** It is packed, and has nothing more to send. */
  isFinished: boolean;
}

const EARLIER = '-earlier';
/** So few bytes may well be the beginning of another file too. */
const AMBIGUOUS_BYTES = 64;

export const newStreamId = (): string => randomBytes(12).toString('hex');
export const earlierIdOf = (id: string): string => id + EARLIER;
export const isEarlierId = (id: string): boolean => id.endsWith(EARLIER);

export class Stream {
  /** Where the next batch starts. It is ahead of `state.committed` by the batches in flight. */
  next: Position;
  location: Location = { is: 'unsearched' };
  atCollector: AtCollector = { has: 'all' };
  encoding?: ByteOrderMark;
  endOfFile?: EndOfFile;
  /** The version of its file that was last found to hold it. Absent: the next poll checks the file. */
  checkedVersion?: number;
  /** The version of its file that `state.samples` were last taken from. */
  sampledVersion?: number;
  /** They were taken when it was long enough to identify. Before that, its file may be truncated with no sign. */
  areSamplesCertain = false;
  /** When its file last changed while it was too short to identify, so that a truncation could have gone unnoticed. */
  changedWhileShortAt = 0;
  /** Its file was truncated or overwritten, and no copy has turned up since. */
  wasTruncated = false;
  /** That file has been written again with a part of its lines, and more than a header. */
  wasRewritten = false;
  /** A file that may yet turn out to hold it: one that is being written again, or that can't be read. */
  awaits?: { file: TrackedFile; until: number };
  /** The stream that the server wrote before this one, under the same name. */
  previous?: Stream;
  /** The bytes before `state.origin`, which are sent after the recent ones. */
  earlier?: Stream;
  /** Batches that are being read or have no receipt yet. */
  batchesInFlight = 0;
  /** By `performance.now()`. A cursor that was asked for before this time may be outdated. */
  lastBatchEndedAt?: number;
  error?: string;
  private reader?: { file: TrackedFile; version: number; content: Content };

  constructor(
    readonly state: StreamState,
    /** Set if this is the earlier part of another stream. The part is in that stream's file. */
    readonly parent?: Stream,
  ) {
    this.next = state.committed;
  }

  get id(): string {
    return this.state.id;
  }

  get name(): string {
    return this.state.name;
  }

  /** The stream whose earlier part this is, or else itself. */
  get whole(): Stream {
    return this.parent ?? this;
  }

  /** Itself, and its earlier part if it has one. */
  private get parts(): Stream[] {
    return this.earlier ? [this, this.earlier] : [this];
  }

  get file(): TrackedFile | undefined {
    const { location } = this.whole;
    return location.is === 'in file' ? location.file : undefined;
  }

  /** At most one line or a few bytes have been read, so its mark fits every file with the same header line. */
  get isTooShortToIdentify(): boolean {
    return this.next.offset <= Math.max(AMBIGUOUS_BYTES, this.state.lead.length);
  }

  /** For a stream that is too short to identify, only the size shows a file that was truncated and begins alike. */
  isTruncatedIn(file: TrackedFile): boolean {
    return this.isTooShortToIdentify && !file.isPacked && file.size < this.state.seen;
  }

  /** How far it may be read now. The end of a packed file's content shows only in reading. */
  get end(): number {
    const size = this.file?.isPacked ? Number.POSITIVE_INFINITY : (this.file?.size ?? 0);
    return Math.min(size, this.parent?.state.origin ?? size);
  }

  /** Whether all whole lines have been read. */
  get isReadToEnd(): boolean {
    return !this.file || this.next.offset >= this.end || this.endOfFile?.version === this.file.version;
  }

  /** Whether nothing is left to send, or to wait for. */
  get isDone(): boolean {
    const awaitsNewline = Boolean(this.endOfFile?.partialBytes) && !this.error;
    return this.isReadToEnd && this.batchesInFlight === 0 && !awaitsNewline && (this.earlier?.isDone ?? true);
  }

  /** Whether another program is unpacking its file for it. */
  get runsTool(): boolean {
    return this.reader?.file.needsTool === true;
  }

  /** The bytes with no receipt. For a packed file, the packed bytes that are not read yet. */
  get unreadBytes(): number {
    const { file, reader, endOfFile } = this;
    if (!file?.isPacked || this.parent) {
      // Whatever the file has past its last line is zeros.
      const end =
        endOfFile && endOfFile.version === file?.version ? this.next.offset + endOfFile.partialBytes : this.end;
      return Math.max(0, end - this.state.committed.offset);
    }
    if (this.isReadToEnd && this.batchesInFlight === 0) return 0;
    return Math.max(1, file.size - (reader?.content.packedBytes ?? 0));
  }

  isAwaited(now: number): boolean {
    return this.awaits !== undefined && now < this.awaits.until && !this.awaits.file.isFollowed;
  }

  addEarlierPart(saved?: StreamState): void {
    const { name, lead, origin, trace, foundAt } = this.state;
    const committed = startAt(0, lead);
    const state = saved ?? { id: earlierIdOf(this.id), name, committed, origin: 0, lead, seen: origin, trace, foundAt };
    this.earlier = new Stream(state, this);
  }

  /** The file holds the stream, as of its present version. Without `contents`, it is as it was when last checked. */
  attach(file: TrackedFile, contents?: Contents): void {
    const isFinished = contents?.isFinished ?? true;
    const { state, file: former } = this;
    for (const stream of former === file ? [] : this.parts) {
      stream.endOfFile = stream.sampledVersion = undefined;
      stream.stopUnpacking();
    }
    if (former && former !== file) {
      // The new file has all that the former one had. But a server may still write to a deleted file, unless the new
      // file is longer and so gets the lines now.
      const mayGrow = !former.isListed && file.size <= former.size;
      former.identity = { is: 'ignored' };
      former.matchedAs = mayGrow ? this.name : undefined;
      former.copiedBytes = mayGrow ? former.size : undefined;
    }
    if (isFinished) this.endOfFile = { version: file.version, size: this.next.offset, partialBytes: 0 };
    file.identity = { is: 'followed', stream: this };
    this.location = { is: 'in file', file };
    this.checkedVersion = file.version;
    this.wasTruncated = this.wasRewritten = false;
    this.awaits = file.start = undefined;
    state.trace = file.trace;
    this.notePath(file);
    state.unpacked = isFinished;
    state.goneAt = undefined;
    if (!contents) return;
    const { head, endsInZeros } = contents;
    this.encoding = encodingOf(head);
    state.lead = firstLineOf(head);
    state.repeats = repeatsOneLine(head) || undefined;
    if (file.isPacked) return;
    // Zeros that a writer has reserved are no lines, and it may cut them off again.
    state.seen = endsInZeros ? this.next.offset : Math.max(state.seen, file.size);
    state.onlyHeader = (state.seen <= head.length && hasOnlyHeader(head)) || undefined;
  }

  notePath({ path, target }: TrackedFile): void {
    this.state.path = target ?? path;
    this.state.isLinked = (target !== undefined && path === this.name) || undefined;
  }

  /** Its file no longer holds it, or is out of reach. */
  detach(now: number): void {
    if (this.file) this.file.identity = { is: 'unknown' };
    this.location = { is: 'unsearched', since: now };
    for (const stream of this.parts) stream.stopUnpacking();
    this.error = undefined;
  }

  /** Ends the search for it. */
  giveUp(now: number): void {
    this.location = { is: 'gone' };
    this.previous = this.earlier = this.awaits = undefined;
    this.state.path = this.state.isLinked = this.state.owesEarlier = undefined;
    this.state.goneAt = now;
  }

  /**
   * Moves `next` past lines that were read when the file had these stats. A poll may have taken them and not have
   * checked the file yet. The stream keeps them, since a copy that lacks those lines is known by being older.
   */
  advance(to: Position, trace: Trace | undefined): void {
    this.next = to;
    if (trace && !this.file?.isPacked && to.offset > this.state.trace.size) this.state.trace = trace;
  }

  /** Goes on from the collector's cursor, once the next poll has checked the file against that cursor's mark. */
  moveTo(cursor: Position): void {
    this.state.committed = cursor;
    this.state.seen = Math.max(this.state.seen, cursor.offset);
    this.checkedVersion = undefined;
    this.rewind();
  }

  /** Goes back to the last receipt. A copy that ended before `next` may hold the stream now, so it is searched again. */
  rewind(): void {
    const { location } = this;
    if (location.is === 'missing') this.location = { is: 'unsearched', since: location.since };
    if (location.is === 'gone') this.location = { is: 'unsearched' };
    this.next = this.state.committed;
    this.endOfFile = undefined;
    this.state.unpacked = false;
  }

  /** Kept from one batch to the next, so that a packed file is unpacked once. */
  content(file: TrackedFile): Content {
    const { version } = file;
    if (this.reader?.file !== file || this.reader.version !== version) this.stopUnpacking();
    this.reader ??= { file, version, content: file.content() };
    return this.reader.content;
  }

  reachEnd(endOfFile: EndOfFile): void {
    this.endOfFile = endOfFile;
    this.stopUnpacking();
  }

  stopUnpacking(): void {
    this.reader?.content.stopUnpacking?.();
    this.reader = undefined;
  }
}
