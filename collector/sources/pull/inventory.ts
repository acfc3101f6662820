// What a remote source has: its files, its streams, and what is unread or lost of them.
import { messageOf } from '../../../shared/errors.ts';
import { ROTATION_GAP_MS } from '../../../shared/tail/unmatched-paths.ts';
import { FileProblem, MAX_LISTED_FILES, type RemoteFile } from '../remote.ts';
import { PARTIAL_LINE_MS, type Surroundings } from '../source.ts';
import { EndsEarly } from '../unpack.ts';
import { MEMOS, type Memo, Table } from './memos.ts';
import { isDoubtful, ROTATING_MS, type Watched } from './reader.ts';
import { Streams } from './streams.ts';
import { Changed } from './transfer.ts';

const TIDY_MS = 3_600_000;
/** A log that has left the listing may come back, as when only its `.gz` matches the pattern. */
const KEEP_GONE_MS = 60 * 86_400_000;

export class Inventory {
  readonly files = new Map<string, Watched>();
  readonly lengths = new Map<string, number>();
  readonly streams: Streams;
  readonly memos: Table<Memo>;
  /** The unread bytes of streams that are in no file. They count as lost until a file has them again. */
  private lost = new Map<string, number>();
  private tidied = 0;

  constructor(private readonly around: Surroundings) {
    const { core, route } = around;
    this.streams = new Streams(core.ingest.cursors(route()));
    this.memos = new Table(core.store, MEMOS, route());
  }

  /** Takes in a listing. What an incomplete one lacks is still remembered. */
  update(listed: RemoteFile[], complete: boolean): void {
    const before = new Map(this.files);
    this.files.clear();
    const add = (file: RemoteFile, rotationOf?: string): void => {
      const memo = this.memos.entries.get(file.name);
      // It may have been rotated while the collector was stopped.
      const rotatingUntil = memo && Date.now() + ROTATING_MS;
      const watched = before.get(file.name) ?? { file, unread: 0, size: memo?.size ?? 0, rotatingUntil };
      if (!before.has(file.name) || watched.file.version !== file.version || watched.file.archive !== file.archive) {
        watched.archivedAt = file.archive && file.archive !== 'restored' ? 0 : undefined;
        if (watched.archivedAt === 0) watched.problem = undefined;
      }
      this.files.set(file.name, Object.assign(watched, { file, rotationOf }));
      if (file.size === undefined) return;
      watched.size = file.size;
      const read = (memo?.size ?? 0) <= file.size ? (memo?.size ?? 0) : 0;
      if (watched.unread === 0 && this.hasChanged(watched)) watched.unread = file.size - read;
    };
    for (const file of listed) add(file);
    for (const { name, rotated = [] } of listed)
      for (const copy of rotated) if (!this.files.has(copy.name)) add(copy, name);
    if (complete) for (const name of this.memos.entries.keys()) if (!this.files.has(name)) this.memos.set(name, null);
  }

  /** Whether the listing leaves it open that there is something to read. */
  hasChanged({ file, damaged }: Watched): boolean {
    if (file.version === undefined) return true;
    if (damaged) return file.version !== damaged.listed;
    const memo = this.memos.entries.get(file.name);
    return file.version !== memo?.listed || isDoubtful(memo, file);
  }

  /** One file for each stream whose early part is not all read. */
  withEarlyParts(): { watched: Watched; unread: number }[] {
    const found = new Map<string, { watched: Watched; unread: number }>();
    for (const [name, { stream }] of this.memos.entries) {
      const [part, watched] = [this.streams.early(stream), this.files.get(name)];
      if (!part || !watched || (found.has(part.stream) && this.streams.get(stream)?.file !== name)) continue;
      found.set(part.stream, { watched, unread: part.until - part.offset });
    }
    return [...found.values()];
  }

  /** The files that have something to read, and count as archived. */
  archived(): Watched[] {
    const early = new Set(this.withEarlyParts().map(({ watched }) => watched));
    return [...this.files.values()].filter(
      (one) => one.archivedAt !== undefined && (this.hasChanged(one) || early.has(one)),
    );
  }

  /** What is archived does not count as unread, since no wait would end that lag. */
  sums(): { totalBytes: number; unreadBytes: number; lostBytes: number } {
    const sums = { totalBytes: 0, unreadBytes: 0, lostBytes: 0 };
    for (const { size, unread, archivedAt } of this.files.values()) {
      if (archivedAt !== undefined) continue;
      sums.totalBytes += size;
      sums.unreadBytes += unread;
    }
    for (const { watched, unread } of this.withEarlyParts()) {
      if (watched.archivedAt === undefined) sums.unreadBytes += unread;
    }
    for (const bytes of this.lost.values()) sums.lostBytes += bytes;
    return sums;
  }

  /** What keeps files from being read. Unless this is the last look, what mends itself is left out. */
  problems(last: boolean): string[] {
    return [...this.files.values()].flatMap(({ file, problem, look, missing, rotationOf }) => {
      const isYoung = Date.now() - (look?.since ?? 0) < PARTIAL_LINE_MS;
      const mayBeRotating =
        this.memos.entries.has(file.name) && missing && missing.at - missing.since < ROTATION_GAP_MS;
      const passes = mayBeRotating || problem instanceof Changed || (problem instanceof EndsEarly && isYoung);
      if (!problem || (passes && !last) || (rotationOf && problem instanceof FileProblem)) return [];
      return `${file.name}: ${messageOf(problem)}`;
    });
  }

  /** Call it when every file has been looked at, so that a stream that no memo names is really gone. */
  async settle(now: number): Promise<void> {
    const held = new Set([...this.memos.entries.values()].map(({ stream }) => stream));
    const lost = new Map<string, number>();
    for (const id of this.streams.ids) {
      const [cursor, early] = [this.streams.get(id), this.streams.early(id)];
      if (!cursor || held.has(id)) continue;
      const bytes = Math.max(0, (this.lengths.get(id) ?? 0) - cursor.offset) + (early ? early.until - early.offset : 0);
      if (bytes === 0) continue;
      lost.set(id, bytes);
      if (this.lost.has(id)) continue;
      this.around.log.warn(
        { file: cursor.file },
        `the file went away with ${bytes} bytes unread, which are lost unless it turns up under another name: ` +
          'let "pattern" or the index cover the rotated files',
      );
    }
    this.lost = lost;
    if (now - this.tidied < TIDY_MS) return;
    this.tidied = now;
    await this.forgetGone(held, now);
    for (const id of this.lengths.keys()) if (!this.streams.get(id)) this.lengths.delete(id);
  }

  /** Drops the cursors of the streams that have long been in no file, and the oldest of too many. */
  private async forgetGone(held: Set<unknown>, now: number): Promise<void> {
    const { core, route } = this.around;
    const gone = new Table<number>(core.store, 'gone', route());
    for (const id of gone.entries.keys()) if (held.has(id) || !this.streams.get(id)) gone.set(id, null);
    for (const id of this.streams.ids) if (!held.has(id) && !gone.entries.has(id)) gone.set(id, now);
    const expired = [...gone.entries]
      .sort(([, a], [, b]) => b - a)
      .filter(([, since], index) => index >= MAX_LISTED_FILES || now - since > KEEP_GONE_MS);
    const forgotten = expired.flatMap(([id]) => this.streams.forget(id));
    await core.ingest.forget(route(), forgotten);
  }
}
