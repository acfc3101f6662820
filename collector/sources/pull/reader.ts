// One look at one remote file: whether it changed, which stream it holds, and what is left to read of that.
import { DIGEST_BYTES } from '../../../shared/mark.ts';
import type { KnownCursor } from '../../../shared/protocol.ts';
import { startsWith } from '../../../shared/tail/read/position.ts';
import { FileProblem, type RemoteFile } from '../remote.ts';
import { PARTIAL_LINE_MS, type Surroundings, unfinishedLine } from '../source.ts';
import { Damaged } from '../unpack.ts';
import { type Access, Content } from './content.ts';
import { identify, isCopy } from './identify.ts';
import type { Memo, Table } from './memos.ts';
import { newStream, type Part, type Streams } from './streams.ts';
import { Changed, Transfer } from './transfer.ts';

/** A file of the last listing, with what is known of it until the process ends. */
export interface Watched {
  file: RemoteFile;
  /** The file's own bytes that are not stored, without a stream's early part. */
  unread: number;
  size: number;
  /** Since when it has looked as it does. */
  look?: { key: string; since: number };
  problem?: unknown;
  /** The version that has been found damaged. */
  damaged?: { listed?: string; served?: string };
  /** The server has given too little of it, and not all of it since. */
  cameShort?: boolean;
  /** Set while it counts as archived: when the server last refused it, or 0 if only the listing says so. */
  archivedAt?: number;
  /** Only a guess at where a rotation puts this other file. */
  rotationOf?: string;
  /** Until when its rotated copies are looked for. */
  rotatingUntil?: number;
}

export interface ReaderParts extends Surroundings {
  access: Access;
  streams: Streams;
  memos: Table<Memo>;
  files: ReadonlyMap<string, Watched>;
  /** How long each stream that is not read to its end was seen to be. */
  lengths: Map<string, number>;
  /** There will be no later look. */
  draining: boolean;
}

/** Most objects of a bucket are this small, and so take one request. */
const FIRST_BYTES = 256 * 1024;
/** Versions count whole seconds, so one that has just appeared may stand for two contents. */
const VERSION_MS = 2000;
/** A log that is uploaded again grows back through what was read of it. One that stays shorter is another. */
const SHORTER_MS = 5000;
/** A file whose time is this long ago is at rest, even if the server's clock is a little off. */
const AT_REST_MS = 5 * PARTIAL_LINE_MS;
/** A server writes to the rotated file until it reopens its log, and the last line may wait for its newline. */
export const ROTATING_MS = 2 * PARTIAL_LINE_MS;

/**
 * Whether a memo calls a file done although only its first range may have been read. Older collectors wrote such memos
 * when a server sent a range under the status 200. Looking again costs little, since the cursor says where to go on.
 */
export function isDoubtful({ size }: Memo, file: RemoteFile): boolean {
  return file.size === undefined ? size === FIRST_BYTES || size === DIGEST_BYTES : (size ?? Infinity) < file.size;
}

/** Each method yields the size of every batch that it has stored, so that the caller can pause it. */
export class Reader {
  constructor(private readonly parts: ReaderParts) {}

  async *newLines(watched: Watched): AsyncGenerator<number> {
    const { access, memos } = this.parts;
    const { file } = watched;
    const memo = memos.entries.get(file.name) ?? {};
    const content = new Content(access, file);
    try {
      // A listing's version is believed over the server's, which may count only whole seconds.
      const served = watched.damaged?.served ?? (isDoubtful(memo, file) ? undefined : memo.served);
      const unless = file.version === undefined ? served : undefined;
      if (!(await content.open(memo.stream ? DIGEST_BYTES : FIRST_BYTES, unless))) {
        if (watched.damaged) throw watched.problem;
        return;
      }
      watched.damaged = undefined;
      yield* this.follow(watched, content, memo);
    } catch (error) {
      if (error instanceof Damaged) {
        // An answer that was cut short is no fault of the file, so the next one may be whole.
        this.checkSize(watched, content);
        this.quietMs(watched, content);
        watched.damaged ??= { listed: file.version, served: content.facts.version };
      }
      throw error;
    } finally {
      content.close();
    }
  }

  async *earlyPart(watched: Watched): AsyncGenerator<number> {
    const { file } = watched;
    const { access, memos, streams } = this.parts;
    const cursor = streams.get(memos.entries.get(file.name)?.stream);
    const part = streams.early(cursor?.stream);
    const content = new Content(access, file);
    try {
      if (!cursor || !part || !(await content.open(DIGEST_BYTES))) return;
      if (startsWith(content.head, cursor.mark.head)) {
        yield* new Transfer(this.parts, content, file.name, part).batches(() => false, false, access.signal);
      }
      this.checkSize(watched, content);
    } finally {
      content.close();
    }
  }

  private async *follow(watched: Watched, content: Content, memo: Memo): AsyncGenerator<number> {
    const { core, access, memos, streams, lengths, draining } = this.parts;
    const { file } = watched;
    const { size = file.size, mtime, version } = content.facts;
    const since = memo.since ?? (file.rotated && mtime);
    const found = await this.partOf(watched, content, memo);
    if (found === 'undecided') return;
    const { part, read } = found;
    // A file that had no stream may have been filled and rotated since the last look.
    const goesOn = memo.stream ? part?.stream === memo.stream : watched.look?.key === keyOf(content);
    if (!goesOn && memos.entries.has(file.name)) watched.rotatingUntil = Date.now() + ROTATING_MS;

    const note = (more: Memo): void =>
      memos.set(file.name, { stream: streams.get(part?.stream)?.stream, since, ...more });
    let waiting = 0;
    watched.size = size ?? 0;
    if (part && read) {
      const transfer = new Transfer(this.parts, content, file.name, part);
      if (!part.mark) await transfer.startNearEnd();
      const isEnded = (): boolean =>
        content.missingBytes === 0 &&
        (file.whole || content.packed || this.quietMs(watched, content) >= PARTIAL_LINE_MS);
      const measure = (): void => {
        // Until the first batch is stored, the early part is not known to anyone else.
        const done = content.packed ? content.position : streams.get(part.stream) ? part.offset : 0;
        watched.unread = Math.max(0, watched.size - done);
        if (!content.packed && streams.get(part.stream)) lengths.set(part.stream, watched.size);
      };
      measure();
      for await (const stored of transfer.batches(isEnded, draining && content.missingBytes === 0, access.signal)) {
        note({ size: memo.size });
        measure();
        yield stored;
      }
      waiting = transfer.waiting;
      if (waiting === 0) lengths.delete(part.stream);
    }
    watched.unread = content.missingBytes;
    const isSure = file.whole || content.packed || this.quietMs(watched, content) >= VERSION_MS;
    const isDone = waiting === 0 && content.missingBytes === 0 && isSure;
    note({ size, ...(isDone && { listed: file.version, served: version }) });
    this.checkSize(watched, content);
    watched.cameShort = false;
    if (waiting > 0 && draining) core.log.warn({ file: file.name }, unfinishedLine(file.name, waiting));
  }

  /** Throws if the server gave too little. The first time, the file may just have been replaced since the listing. */
  private checkSize(watched: Watched, { missingBytes }: Content): void {
    if (missingBytes === 0) return;
    const isFirst = !watched.cameShort;
    watched.cameShort = true;
    if (isFirst) throw new Changed();
    throw new FileProblem(
      `the server gave ${missingBytes} bytes fewer than the size that it named, so the file is not done: ` +
        'check the server, any cache in front of it, and the sizes in its listing',
    );
  }

  /** The stream that the file holds, if any, and whether it is to be read from this file. */
  private async partOf(
    watched: Watched,
    content: Content,
    memo: Memo,
  ): Promise<{ part?: Part; read?: boolean } | 'undecided'> {
    const { streams, memos, draining } = this.parts;
    // Too little of a file does not show which stream it holds, and a wrong guess would store its lines twice.
    if (content.head.length < DIGEST_BYTES) this.checkSize(watched, content);
    if (content.head.length === 0) return {};
    const alike = streams.beginningWith(content.head);
    const identity = await identify(content, alike, memo.stream);
    if (identity.is === 'same') return { part: { ...identity.cursor }, read: true };
    if (identity.is === 'shorter') this.checkSize(watched, content);
    if (identity.is === 'shorter' && identity.cursor.file !== watched.file.name) {
      // With no original to ask, the head decides, unless several streams have shown that it tells nothing.
      const copied = (await this.isCopy(content, identity.cursor)) ?? alike.length === 1;
      if (copied) return { part: identity.cursor };
    } else if (identity.is === 'shorter' && !draining && !watched.file.whole) {
      if (this.quietMs(watched, content) < SHORTER_MS) return 'undecided';
    }
    if (watched.rotationOf === undefined) return { part: newStream(), read: true };
    const isWanted = (content.facts.mtime ?? 0) > (memos.entries.get(watched.rotationOf)?.since ?? Infinity);
    return isWanted ? { part: newStream(), read: true } : {};
  }

  private async isCopy(content: Content, cursor: KnownCursor): Promise<boolean | undefined> {
    const { access, files, memos } = this.parts;
    const holds = ({ file }: Watched): boolean => memos.entries.get(file.name)?.stream === cursor.stream;
    const own = files.get(cursor.file) ?? [...files.values()].find(holds);
    if (!own || own.file === content.file) return undefined;
    const original = new Content(access, own.file);
    return isCopy(content, original, cursor).finally(() => original.close());
  }

  /** How long the file has not changed. */
  private quietMs(watched: Watched, content: Content): number {
    const [key, now] = [keyOf(content), Date.now()];
    if (watched.look?.key !== key) watched.look = { key, since: content.openedAt };
    return now - (content.facts.mtime ?? now) > AT_REST_MS ? Infinity : content.openedAt - watched.look.since;
  }
}

function keyOf({ facts, position }: Content): string {
  return facts.version ?? String(facts.size ?? position);
}
