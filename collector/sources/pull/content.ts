// A remote file's bytes as its log has them: unpacked, and at any offset, whether or not the server can seek.
import { DIGEST_BYTES } from '../../../shared/mark.ts';
import { GZIP, MAGIC_BYTES, NOT_GZIP, otherPacking } from '../../../shared/tail/read/packing.ts';
import type { RemoteConfig } from '../../config/sources.ts';
import { ByteReader } from '../byte-reader.ts';
import type { FileFacts, Opened, Remote, RemoteFile } from '../remote.ts';
import { Damaged } from '../unpack.ts';

export interface Access {
  remote: Remote;
  compression: RemoteConfig['compression'];
  signal: AbortSignal;
}

interface Answer {
  opened: Opened;
  reader: ByteReader;
  /** Infinity if it goes on to the file's end. */
  to: number;
}

/** The caller closes it. Two calls may be answered from two requests, and so from two files of one name. */
export class Content {
  /** The first bytes: fewer than a digest takes only if there are no more. */
  head: Buffer = Buffer.alloc(0);
  /** As the first answer had them. The size is the file's own, so for gzip the packed one. */
  facts: FileFacts = {};
  packed = false;
  seekable = false;
  /** How far into the file itself the reading is. */
  position = 0;
  readonly openedAt = Date.now();
  /** The file's own size, as the last answer gave it or showed it by ending. */
  private servedBytes?: number;
  /** No range is asked for, since the file is gzip, or since the server's ranges do not show where it ends. */
  private unranged = false;
  private answer?: Answer;

  constructor(
    private readonly access: Access,
    readonly file: RemoteFile,
  ) {}

  /** How much less the server has turned out to give than its listing or its first answer said. */
  get missingBytes(): number {
    return Math.max(0, Math.max(this.file.size ?? 0, this.facts.size ?? 0) - (this.servedBytes ?? Infinity));
  }

  /** Asks for about `firstBytes`. False if the file's version is `unless`. */
  async open(firstBytes: number, unless?: string): Promise<boolean> {
    let first = await this.ask(0, firstBytes, unless);
    if (first && (await this.hidesEnd(first, firstBytes))) {
      this.unranged = true;
      first = await this.ask(0, Infinity);
    }
    if (!first) return false;
    const { size, mtime, version, ranged, decoded } = first.opened;
    this.facts = { size, mtime, version };
    this.packed = this.isGzip((await first.reader.peek(0, MAGIC_BYTES)).toString('hex'), decoded !== undefined);
    this.unranged ||= this.packed;
    this.seekable = ranged && !this.packed;
    if (this.packed && first.to === Infinity) first.reader = first.reader.gunzipped();
    else if (this.packed) this.close();
    // A copy, so that it keeps no larger buffer alive.
    this.head = Buffer.from(await this.peek(0, DIGEST_BYTES));
    return true;
  }

  /** Shorter than `length` where the content ends. With `onward`, `rest` may follow. */
  async peek(from: number, length: number, onward = false): Promise<Buffer> {
    const to = onward || !this.seekable ? Infinity : from + length;
    let { answer } = this;
    const isFar = answer && this.seekable && from - answer.reader.offset > 256 * DIGEST_BYTES;
    if (!answer || isFar || from < answer.reader.offset || answer.to < (onward ? to : from + length)) {
      answer = await this.ask(this.seekable ? from : 0, to);
      if (answer && this.packed) answer.reader = answer.reader.gunzipped();
    }
    return answer?.reader.peek(from, length) ?? Buffer.alloc(0);
  }

  /** From within what was last peeked at, and out of the same answer. */
  rest(from: number): AsyncIterable<Buffer> | Iterable<Buffer> {
    return this.answer?.reader.rest(from) ?? [];
  }

  close(): void {
    this.answer?.opened.close();
    this.answer = undefined;
  }

  /** Whether the answer to a request for the first bytes leaves it open how much more there is. */
  private async hidesEnd({ opened, reader }: Answer, askedBytes: number): Promise<boolean> {
    if (opened.ranged) return opened.size === undefined;
    // An answer that claims to be the whole file, and is exactly as long as the range, may be only that range.
    return (opened.size ?? askedBytes) === askedBytes && (await reader.peek(0, askedBytes + 1)).length === askedBytes;
  }

  private async ask(from: number, to: number, unless?: string): Promise<Answer | undefined> {
    this.close();
    const { remote, signal } = this.access;
    const span = { from, to: to === Infinity ? undefined : to, unless, unranged: this.unranged };
    const opened = await remote.open(this.file, span, signal);
    if (!opened) return undefined;
    this.servedBytes = opened.size;
    const end = !opened.ranged || to >= (opened.size ?? Infinity) ? Infinity : to;
    this.answer = { opened, reader: new ByteReader(this.counted(opened, end), opened.start), to: end };
    return this.answer;
  }

  private async *counted({ start, size, decoded, bytes }: Opened, to: number): AsyncGenerator<Buffer> {
    this.position = start;
    for await (const chunk of bytes) {
      this.position += chunk.length;
      yield chunk;
    }
    if (this.position < Math.min(size ?? 0, to))
      throw new Error('the server sent only a part of what it was asked for');
    // A listing may give the size before or after the transport's compression.
    if (size === undefined && this.position < to)
      this.servedBytes = Math.max(this.position, decoded?.encodedBytes ?? 0);
  }

  private isGzip(magic: string, decoded: boolean): boolean {
    const { compression } = this.access;
    if (compression === 'none' && !this.file.gzip) return false;
    if (magic.startsWith(GZIP)) return true;
    const other = otherPacking(magic);
    if (other) throw new Damaged(other);
    if (compression !== 'gz' || decoded || GZIP.startsWith(magic)) return false;
    throw new Damaged(NOT_GZIP);
  }
}
