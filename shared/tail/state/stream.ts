// One life of one file's content, and how far it has been read and acknowledged.
import { randomBytes } from 'node:crypto';
import type { ByteOrderMark, Digest } from '../../protocol.ts';
import { type Content, leadOf, NO_BYTES, type Position } from '../read/content.ts';
import { GzipContent } from '../read/gzip-content.ts';
import { encodingOf } from '../read/lines.ts';
import type { LogFile, Trace } from '../read/log-file.ts';

/** What the checkpoint keeps. */
export interface StreamState {
  id: string;
  /** The name under which it was found, which its records carry. */
  name: string;
  committed: Position;
  /** Where it was taken up: 0, unless only a file's end was asked for. */
  origin: number;
  /** Its first line. */
  lead: Digest;
  /** The most bytes that it is known to have had. */
  seen: number;
  trace: Trace;
  /** Where its file last was. Absent once the search for it is over. */
  path?: string;
  foundAt: number;
  goneAt?: number;
  /** When its first batch left, and when its last receipt came. */
  firstSentAt?: number;
  receiptAt?: number;
  /** The `Destination.id` of the last receipt. */
  takenBy?: string;
  /** The bytes before `origin` are owed too, and go as a stream of their own. */
  owesEarlier?: boolean;
  /** Its gzip file has been read to the end. */
  unpacked?: boolean;
}

/** What the last read found at the end of the file. It holds while the file's version does. */
export interface Rest {
  version: number;
  /** The content's size. */
  end: number;
  /** The bytes of a last line with no newline. */
  partial: number;
}

const EARLIER = '-earlier';
/** So few bytes, or a single line, may well begin another file too. */
const WEAK_BYTES = 64;

export const newStreamId = (): string => randomBytes(12).toString('hex');
export const earlierIdOf = (id: string): string => id + EARLIER;
export const isEarlierId = (id: string): boolean => id.endsWith(EARLIER);

export class Stream {
  /** Where the next batch starts: past `committed` by the batches on their way. */
  next: Position;
  encoding?: ByteOrderMark;
  rest?: Rest;
  /** The version of its file that was last checked against its mark. */
  verified = -1;
  /** When it lost its file, until it has one again or the loss is reported. */
  missingSince?: number;
  /** When its file last changed while it was weak, so may have begun another life unnoticed. */
  weakAt = 0;
  /** A poll has yet to look for its file. */
  unsought = false;
  /** The stream before it under the same name. */
  previous?: Stream;
  earlier?: Stream;
  /** The collector does not know it, so its next batch carries the context. */
  unknown = false;
  /** The collector's cursor is here, and another collector took the bytes from there on: the context goes too. */
  skipFrom?: number;
  /** Batches that are being read or are on their way. */
  flights = 0;
  /** By `performance.now()`. A cursor that was asked for before this may be outdated. */
  landedAt = 0;
  error?: string;
  private ownFile?: LogFile;
  private reader?: { of: LogFile; version: number; content: Content };

  constructor(
    readonly state: StreamState,
    private readonly parent?: Stream,
  ) {
    this.next = state.committed;
  }

  get id(): string {
    return this.state.id;
  }

  get name(): string {
    return this.state.name;
  }

  get file(): LogFile | undefined {
    return (this.parent ?? this).ownFile;
  }

  /** The stream whose earlier part this is, or itself. */
  get whole(): Stream {
    return this.parent ?? this;
  }

  get isWeak(): boolean {
    return this.next.offset <= Math.max(WEAK_BYTES, this.state.lead.length);
  }

  /** So little is read that only the size can show a file that was truncated and begins alike again. */
  wasTruncatedIn(file: LogFile): boolean {
    return this.isWeak && !file.isGzip && file.size < this.state.seen;
  }

  /** How far it may be read now. A gzip's end shows only in reading. */
  get end(): number {
    const size = this.file?.isGzip ? Number.POSITIVE_INFINITY : (this.file?.size ?? 0);
    return Math.min(size, this.parent?.state.origin ?? size);
  }

  /** Whether all whole lines have been read. */
  get isAtRest(): boolean {
    return !this.file || this.next.offset >= this.end || this.rest?.version === this.file.version;
  }

  /** Whether nothing is left to send, or to wait for. */
  get isDone(): boolean {
    const waits = Boolean(this.rest?.partial) && !this.error;
    return this.isAtRest && this.flights === 0 && !waits && (this.earlier?.isDone ?? true);
  }

  /** Of a gzip, the packed bytes. */
  get unreadBytes(): number {
    const { file, reader } = this;
    if (!file?.isGzip || this.parent) return Math.max(0, this.end - this.state.committed.offset);
    if (this.isAtRest && this.flights === 0) return 0;
    return Math.max(1, file.size - (reader?.content instanceof GzipContent ? reader.content.packedBytes : 0));
  }

  /** The bytes before its origin. They are in the same file, so they need no search of their own. */
  makeEarlier(state?: StreamState): Stream {
    const { name, lead, origin, trace, foundAt } = this.state;
    const committed = { offset: 0, mark: { head: lead, tail: NO_BYTES } };
    this.earlier = new Stream(
      state ?? { id: earlierIdOf(this.id), name, committed, origin: 0, lead, seen: origin, trace, foundAt },
      this,
    );
    return this.earlier;
  }

  attach(file: LogFile, opening: Buffer): void {
    if (this.ownFile !== file) {
      // The file that it leaves has nothing of its own.
      if (this.ownFile) Object.assign(this.ownFile, { stream: undefined, standing: 'left', owedAs: undefined });
      this.state.unpacked &&= file.size === this.state.trace.size && file.mtime === this.state.trace.mtime;
      for (const stream of [this, this.earlier]) if (stream) stream.rest = undefined;
      if (this.state.unpacked) this.rest = { version: file.version, end: this.next.offset, partial: 0 };
    } else if (file.size !== this.state.trace.size || file.mtime !== this.state.trace.mtime)
      this.state.unpacked = false;
    Object.assign(file, { stream: this, standing: 'followed', error: undefined });
    Object.assign(this, { ownFile: file, verified: file.version, missingSince: undefined, unsought: false });
    this.encoding = encodingOf(opening);
    const { inode, birth, size, mtime } = file;
    const seen = file.isGzip ? this.state.seen : Math.max(this.state.seen, size);
    Object.assign(this.state, { lead: leadOf(opening), trace: { inode, birth, size, mtime }, seen, goneAt: undefined });
    this.state.path = file.target ?? file.path;
  }

  detach(now: number): void {
    if (this.ownFile) Object.assign(this.ownFile, { stream: undefined, standing: 'open' });
    Object.assign(this, { ownFile: undefined, reader: undefined, missingSince: now, unsought: true, error: undefined });
  }

  /** Goes on from there, once the next poll has checked the mark. */
  moveTo(position: Position): void {
    this.state.committed = position;
    this.state.seen = Math.max(this.state.seen, position.offset);
    this.verified = -1;
    this.rewind();
  }

  /** Takes back what was read and has no receipt. A copy that ended too early may hold it now. */
  rewind(): void {
    Object.assign(this, { next: this.state.committed, rest: undefined, unsought: !this.file });
    this.state.unpacked = false;
  }

  content(file: LogFile): Content {
    const { version } = file;
    if (this.reader?.of !== file || this.reader.version !== version)
      this.reader = { of: file, version, content: file.content() };
    return this.reader.content;
  }

  settle(rest: Rest): void {
    this.rest = rest;
    this.reader = undefined;
  }
}
