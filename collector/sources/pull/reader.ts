// One look at one remote file: whether it changed, which stream it holds, and what is left to read of that.
import { DIGEST_BYTES } from '../../../shared/mark.ts';
import type { KnownCursor } from '../../../shared/protocol.ts';
import { decide } from '../../../shared/tail/identify/verdict.ts';
import { startsWith } from '../../../shared/tail/read/position.ts';
import { FileProblem, type RemoteFile } from '../remote.ts';
import { PARTIAL_LINE_MS, type Surroundings, unfinishedLine } from '../source.ts';
import { Damaged } from '../unpack.ts';
import { type Access, Content } from './content.ts';
import { bestFit, isCopy } from './identify.ts';
import type { Memo, Table } from './memos.ts';
import { REMOTE_RULES, type RemoteEvidence } from './rules.ts';
import type { Streams } from './streams.ts';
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
  /** When the server first had no such file, and when it last said so. */
  missing?: { since: number; at: number };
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
        yield* new Transfer(this.parts, content, file.name, part).batches(() => false, false);
      }
      this.checkSize(watched, content);
    } finally {
      content.close();
    }
  }

  private async *follow(watched: Watched, content: Content, memo: Memo): AsyncGenerator<number> {
    const { core, memos, streams, lengths, draining } = this.parts;
    const { file } = watched;
    const { size = file.size, mtime, version } = content.facts;
    const since = memo.since ?? (file.rotated && mtime);
    // Too little of a file does not show which stream it holds, and a wrong guess would store its lines twice.
    if (content.head.length < DIGEST_BYTES) this.checkSize(watched, content);
    const evidence = content.head.length > 0 ? await this.evidenceOf(watched, content, memo) : undefined;
    const verdict = evidence && decide(REMOTE_RULES, evidence)?.verdict;
    if (verdict?.is === 'wait') return;
    const part = streams.partOf(verdict);
    // A file that had no stream may have been filled and rotated since the last look.
    const goesOn = memo.stream ? part?.stream === memo.stream : watched.look?.key === keyOf(content);
    if (!goesOn && memos.entries.has(file.name)) watched.rotatingUntil = Date.now() + ROTATING_MS;

    const note = (more: Memo): void =>
      memos.set(file.name, { stream: streams.get(part?.stream)?.stream, since, ...more });
    let waiting = 0;
    watched.size = size ?? 0;
    if (part && verdict?.is !== 'ignore') {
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
      for await (const stored of transfer.batches(isEnded, draining && content.missingBytes === 0)) {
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

  private async evidenceOf(watched: Watched, content: Content, memo: Memo): Promise<RemoteEvidence> {
    const { streams, memos, draining } = this.parts;
    const { file, rotationOf } = watched;
    const firstLookAt = memos.entries.get(rotationOf ?? '')?.since ?? Infinity;
    const isOldRotation = rotationOf !== undefined && (content.facts.mtime ?? 0) <= firstLookAt;
    const facts = { mayWait: !draining && !file.whole, file: { matchedAs: file.name, isOldRotation } };
    const alike = streams.beginningWith(content.head);
    const fit = await bestFit(content, alike, memo.stream);
    if (!fit) return { ...facts, matches: [] };

    const { cursor, likeness } = fit;
    const match = { streamId: cursor.stream, likeness, missingMs: Infinity, isCopied: false };
    if (likeness === 'shorter') {
      this.checkSize(watched, content);
      // With no original to ask, the head decides, unless several streams have shown that it tells nothing.
      if (cursor.file !== file.name) match.isCopied = (await this.isCopy(content, cursor)) ?? alike.length === 1;
      else if (facts.mayWait) match.missingMs = this.quietMs(watched, content);
    }
    return { ...facts, matches: [match] };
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
