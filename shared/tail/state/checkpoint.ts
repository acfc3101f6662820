// The streams and archives of one route, and the file that keeps them across restarts. The file is only a cache:
// where it differs from the collector's cursors, the cursors are right.

import { readFileSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf } from '../../errors.ts';
import type { Log } from '../../log.ts';
import { saveState } from '../../save-state.ts';
import { isAbsence } from '../problems.ts';
import { CHECKPOINT_VERSION, checkpointSchema, type SavedCheckpoint, type StreamState } from './checkpoint-format.ts';
import { Stream } from './stream.ts';
import type { TrackedFile } from './tracked-file.ts';

/** A gone stream matters only if its file comes back. The collector has the cursors of those that are not saved. */
const MAX_SAVED_GONE = 1000;
/** An archive whose key is dropped is still left alone for its age. */
const MAX_ARCHIVES = 10_000;
const STREAMS_IN_A_PIECE = 64;
/** A collector keeps an idle cursor for 60 days, so within this time a missing cursor has not expired. */
export const SURELY_KEPT_MS = 50 * 86_400_000;

export class Checkpoint {
  readonly streams = new Map<string, Stream>();
  /** The content keys of rotated files with nothing to send. A key stays the same when its file is packed. */
  readonly archives: Set<string>;
  /** Files that were rotated before this time are archives. */
  firstStartAt: number;
  /** Until a collector has answered, a missing checkpoint may mean a first start, or that it was lost. */
  isConfirmed: boolean;
  /** Whether there was no file to begin from. */
  readonly isNew: boolean;
  isDirty = false;
  private lastSaveFailed = false;

  constructor(
    private readonly file: string,
    private readonly log: Log,
    now: number,
  ) {
    const saved = this.load();
    this.isNew = !saved;
    const lastReceiptAt = saved?.streams.reduce((last, { whole }) => Math.max(last, whole.receiptAt ?? 0), 0) ?? 0;
    // The streams of older files may have been forgotten, and those files must not be sent again.
    this.firstStartAt = Math.max(saved?.since ?? now, Math.min(lastReceiptAt, now) - SURELY_KEPT_MS);
    this.isConfirmed = saved?.confirmed ?? false;
    this.archives = new Set(saved?.left);
    for (const { whole, earlier } of saved?.streams ?? []) {
      const stream = this.add(whole, earlier);
      if (whole.path === undefined) stream.location = { is: 'gone' };
    }
  }

  add(state: StreamState, earlier?: StreamState): Stream {
    const stream = new Stream(state);
    if (state.owesEarlier) stream.addEarlierPart(earlier);
    this.streams.set(state.id, stream);
    this.isDirty = true;
    return stream;
  }

  streamOf({ identity }: TrackedFile): Stream | undefined {
    return identity.is === 'followed' ? this.streams.get(identity.stream.id) : undefined;
  }

  /** These streams or all, each followed by its earlier part if it has one. */
  *parts(streams: Iterable<Stream> = this.streams.values()): Generator<Stream> {
    for (const stream of streams) {
      yield stream;
      if (stream.earlier) yield stream.earlier;
    }
  }

  /** At the limit, the key that was added longest ago is dropped. */
  addArchive(key: string): void {
    if (!this.archives.delete(key)) this.isDirty = true;
    this.archives.add(key);
    if (this.archives.size > MAX_ARCHIVES) this.archives.delete(this.archives.values().next().value as string);
  }

  /** Takes over what another checkpoint has and this one lacks, for a route that has changed its name. */
  adopt(former: Checkpoint): void {
    for (const [id, stream] of former.streams) if (!this.streams.has(id)) this.streams.set(id, stream);
    for (const key of former.archives) this.addArchive(key);
    if (!this.isNew) return;
    this.firstStartAt = former.firstStartAt;
    this.isConfirmed = former.isConfirmed;
  }

  /** Replaces the file atomically, and gives whether that worked. A failure is logged once, and costs no line. */
  async save(): Promise<boolean> {
    this.isDirty = false;
    const text = this.toText();
    try {
      // Folders above are not made: that would put a new dataDir where a collector's has been moved away.
      await mkdir(dirname(this.file), { mode: 0o700 }).catch(() => {});
      await saveState(this.file, text);
      this.lastSaveFailed = false;
    } catch (error) {
      this.isDirty = true;
      if (!this.lastSaveFailed)
        this.log.warn(
          `cannot save the checkpoint: ${messageOf(error)}; free space there, or correct its permissions. Sending goes on.`,
        );
      this.lastSaveFailed = true;
    }
    return !this.lastSaveFailed;
  }

  /** In pieces, since the memory of one string of megabytes would stay with the process. */
  private toText(): string[] {
    const all = [...this.streams.values()];
    const gone = all.filter(({ state }) => state.path === undefined).slice(-MAX_SAVED_GONE);
    const kept = [...gone, ...all.filter(({ state }) => state.path !== undefined)];
    const { firstStartAt: since, isConfirmed: confirmed, archives } = this;
    const empty: SavedCheckpoint = { version: CHECKPOINT_VERSION, since, confirmed, left: [...archives], streams: [] };
    const pieces = [JSON.stringify(empty).slice(0, -']}'.length)];
    for (let at = 0; at < kept.length; at += STREAMS_IN_A_PIECE) {
      const streams: SavedCheckpoint['streams'] = kept
        .slice(at, at + STREAMS_IN_A_PIECE)
        .map(({ state, earlier }) => ({ whole: state, earlier: earlier?.state }));
      pieces.push((at > 0 ? ',' : '') + JSON.stringify(streams).slice(1, -1));
    }
    return [...pieces, ']}'];
  }

  private load(): SavedCheckpoint | undefined {
    let json: { version?: unknown } | undefined;
    try {
      json = JSON.parse(readFileSync(this.file, 'utf8'));
      return checkpointSchema.parse(json);
    } catch (error) {
      if (typeof json?.version === 'number' && json.version > CHECKPOINT_VERSION) {
        throw new Error(`${this.file} was written by a newer version: run that version, or remove the file`);
      }
      if (!isAbsence(error))
        this.log.warn(`the checkpoint ${this.file} is unreadable, so the collector's cursors take its place`);
      return undefined;
    }
  }
}
