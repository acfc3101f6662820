// The store: lines and notes go in together or not at all. It knows no log format.
import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { dirname, join } from 'node:path';
import { codeOf, messageOf } from '../../shared/errors.ts';
import { packBlock } from './blocks.ts';
import type { Catalog, Note } from './catalog.ts';
import { realDisk, UNFINISHED, writeFile } from './disk.ts';
import { checkFormat, createFormat } from './format.ts';
import { Ledger } from './ledger.ts';
import type { StoreOptions, StoreSettings } from './options.ts';
import { type Change, Changes } from './plan.ts';
import { recover } from './recovery.ts';
import { AREAS, folderOf, type Segment } from './segment.ts';
import { readSegment } from './segment-file.ts';

/** A commit failed, and nothing of it was stored. Trying again is safe. */
export class StoreFailure extends Error {
  constructor(cause: unknown) {
    const full = ['ENOSPC', 'EDQUOT'].includes(codeOf(cause) ?? '');
    const reason = full
      ? "the collector's disk is full: free some space, or set system.maxStoreBytes"
      : `the collector can't write to its store (${codeOf(cause) ?? messageOf(cause)}): check its disk and the permissions of system.dataDir`;
    super(`${reason}. Ingest resumes by itself, and nothing is lost while senders keep trying`, { cause });
  }
}

/** Changes that share one pair of syncs. */
interface Group {
  changes: Changes;
  written: Promise<void>;
  failure?: StoreFailure;
}

/** Emits `commit` with the seconds that it took, and `change` whenever the list of segments differs. */
export class Store extends EventEmitter<{ commit: [seconds: number]; change: [] }> {
  /** The caller holds the folder's lock. */
  static async open(given: StoreOptions): Promise<Store> {
    const { dataDir, segmentMaxBytes, log, disk = realDisk, journalSlackBytes = 1024 * 1024 } = given;
    const options = { dataDir, segmentMaxBytes, log, disk, journalSlackBytes };
    const knownId = checkFormat(dataDir);
    for (const area of AREAS) await disk.makeFolder(join(dataDir, area));
    const id = knownId ?? (await createFormat(disk, dataDir));
    if (!knownId) await disk.syncFolder(dirname(dataDir)).catch(() => {});
    const catalog = await recover(options);
    const ledger = new Ledger(options, catalog);
    const store = new Store(id, dataDir, options, catalog, ledger);
    // A full disk must not stop the start, since retention may be what frees it.
    await ledger.ready().catch((error: unknown) => store.failed(error));
    return store;
  }

  /** Why commits fail, while they do. */
  failure?: StoreFailure;
  private turn: Promise<unknown> = Promise.resolve();
  private forming?: Group;
  /** Notes of commits that are on their way. */
  private readonly ahead = new Map<string, Note>();

  private constructor(
    /** Random, and fixed for the life of the data folder. */
    readonly id: string,
    readonly dataDir: string,
    private readonly options: StoreSettings,
    private readonly catalog: Catalog,
    private readonly ledger: Ledger,
  ) {
    super();
    this.setMaxListeners(0);
  }

  /** What is committed. A segment's object is replaced when it changes, never altered. */
  get segments(): ReadonlyMap<number, Segment> {
    return this.catalog.segments;
  }

  /** The committed notes of one table. */
  notes(table: string): ReadonlyMap<string, unknown> {
    return this.catalog.notes(table);
  }

  /** A note as it will be once the commits on their way are done. Commit what builds on it before the next `await`. */
  latestNote(table: string, key: string): unknown {
    const note = this.ahead.get(`${table}\n${key}`);
    return note ? (note[2] ?? undefined) : this.notes(table).get(key);
  }

  /**
   * Resolves when the change, and all before it, will survive a power cut. When a commit fails, so do all that wait
   * behind it, because they may build on its notes.
   */
  commit(change: Change): Promise<void> {
    if (!this.forming) {
      const group: Group = { changes: new Changes(), written: this.inTurn(() => this.write(group)) };
      this.forming = group;
    }
    this.forming.changes.add(change);
    for (const note of change.notes ?? []) this.ahead.set(`${note[0]}\n${note[1]}`, note);
    return this.forming.written;
  }

  /** Closes those of the segments that are open. Later lines of their days go to new segments. */
  finish(ids: number[]): Promise<void> {
    return this.change(() => this.ledger.finish(this.present(ids).filter(({ state }) => state === 'open')));
  }

  remove(ids: number[]): Promise<void> {
    return this.change(() => this.ledger.remove(this.present(ids)));
  }

  /**
   * Gzips a segment that is not open. `edit` sees each chunk of lines, and may wait, or give back the same lines in the
   * same order with keys added. Resolves to false if the segment was removed or sealed by another call meanwhile.
   */
  async seal(segment: Segment, edit: (lines: Buffer) => Promise<Buffer>): Promise<boolean> {
    if (segment.state === 'open') throw new Error('an open segment must be finished before it is sealed');
    const { dataDir, options } = this;
    const path = join(folderOf(dataDir, segment), randomUUID() + UNFINISHED);
    let [read, bytes] = [0, 0];
    async function* blocks(): AsyncIterable<Buffer> {
      for await (const chunk of readSegment(dataDir, segment)) {
        const lines = await edit(chunk.bytes);
        read += chunk.bytes.length;
        bytes += lines.length;
        yield await packBlock(lines);
      }
    }
    const diskBytes = await writeFile(options.disk, path, blocks());
    const revision = segment.revision + (bytes === segment.bytes ? 0 : 1);
    return this.change(async () => {
      const unchanged = this.segments.get(segment.id) === segment && read === segment.bytes;
      if (unchanged) await this.ledger.install(path, { ...segment, state: 'sealed', bytes, diskBytes, revision });
      return unchanged;
    }).finally(() => options.disk.remove(path));
  }

  close(): Promise<void> {
    return this.inTurn(() => this.ledger.close());
  }

  private present(ids: number[]): Segment[] {
    return ids.flatMap((id) => this.segments.get(id) ?? []);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => {});
    return result;
  }

  private change<T>(work: () => Promise<T>): Promise<T> {
    return this.inTurn(work).finally(() => this.emit('change'));
  }

  private async write(group: Group): Promise<void> {
    if (group.failure) throw group.failure;
    this.forming = undefined;
    const { runs, notes } = group.changes;
    if (runs.length + notes.length === 0) return;
    const started = performance.now();
    try {
      for (const file of await this.ledger.append(group.changes)) {
        this.options.log.warn({ file }, 'another program removed or changed this segment, so a new one was started');
      }
    } catch (error) {
      throw this.failed(error);
    }
    for (const note of notes) {
      const key = `${note[0]}\n${note[1]}`;
      if (this.ahead.get(key) === note) this.ahead.delete(key);
    }
    if (this.failure) this.options.log.info('the store can be written again');
    this.failure = undefined;
    this.emit('commit', (performance.now() - started) / 1000);
    if (runs.length > 0) this.emit('change');
  }

  private failed(error: unknown): StoreFailure {
    const failure = new StoreFailure(error);
    if (failure.message !== this.failure?.message) this.options.log.error({ cause: messageOf(error) }, failure.message);
    if (this.forming) this.forming.failure = failure;
    this.forming = undefined;
    this.ahead.clear();
    this.failure = failure;
    return failure;
  }
}
