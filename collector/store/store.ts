// The store: lines and notes go in together or not at all. It knows no log format.
import { EventEmitter } from 'node:events';
import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf } from '../../shared/errors.ts';
import { orUndefined } from '../../shared/or-undefined.ts';
import { SerialQueue } from '../runtime/serial-queue.ts';
import { finishBackup } from './backup/incoming.ts';
import { checkFinished } from './backup/marker.ts';
import type { Catalog, Note } from './catalog.ts';
import { dropTwin, keepDamaged } from './damage/damaged-folder.ts';
import type { Examined } from './damage/examine.ts';
import { type Fault, problemOf } from './damage/fault.ts';
import { realDisk } from './disk.ts';
import { dropEarlierJournals } from './earlier-journals.ts';
import { checkFormat, writeFormat } from './format.ts';
import { Gathering } from './gathering.ts';
import { journalPath } from './journal.ts';
import { Ledger } from './ledger.ts';
import { Location, StoreMoved } from './location.ts';
import type { StoreOptions, StoreSettings } from './options.ts';
import { type Change, Changes } from './plan.ts';
import { recover } from './recovery.ts';
import { type Edit, rewrite, type Watch } from './rewrite.ts';
import { AREAS, type Place, pathOf, plainPath, type Segment, sealedPath } from './segment.ts';
import { StoreFailure } from './store-failure.ts';
import { findFiles, isDeleted, stampOf } from './survey.ts';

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
    const options = {
      dataDir,
      segmentMaxBytes,
      log,
      disk,
      journalSlackBytes,
      onMismatch: given.onMismatch ?? (() => []),
    };
    // A newer store is refused before anything is changed. Finishing a backup may then bring another store.json.
    checkFormat(dataDir);
    await finishBackup(disk, dataDir);
    checkFinished(dataDir);
    const stoppedAt = statSync(journalPath(dataDir), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    const knownId = checkFormat(dataDir);
    for (const area of AREAS) await disk.makeFolder(join(dataDir, area));
    if (!knownId && stoppedAt === 0) await dropEarlierJournals(dataDir);
    const id = knownId ?? (await writeFormat(disk, dataDir));
    if (!knownId) await disk.syncFolder(dirname(dataDir)).catch(() => {});
    const store = new Store(id, dataDir, stoppedAt, options, await recover(options, stoppedAt));
    // A full disk must not stop the start, since retention may be what frees it.
    await store.ledger.ready().catch((error: unknown) => store.failed(error));
    return store;
  }

  /** Why commits fail, while they do. */
  failure?: StoreFailure;
  readonly location: Location;
  private readonly ledger: Ledger;
  private readonly queue = new SerialQueue();
  private forming?: Group;
  private readonly gathering = new Gathering();
  /** Notes of commits that are on their way. */
  private readonly ahead = new Map<string, Note>();

  private constructor(
    /** Random, and fixed for the life of the data folder. */
    readonly id: string,
    readonly dataDir: string,
    /** When the run before this one last wrote, by the file system's clock. */
    readonly stoppedAt: number,
    private readonly options: StoreSettings,
    private readonly catalog: Catalog,
  ) {
    super();
    this.location = new Location(dataDir);
    this.ledger = new Ledger(options, catalog, this.location);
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
      const group: Group = { changes: new Changes(), written: this.queue.run(() => this.write(group)) };
      this.forming = group;
    }
    this.forming.changes.add(change);
    this.gathering.add(change);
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

  /** Whether a segment's file is missing on purpose: by retention, a replay, or the deletion of its day by hand. */
  isRemoved(segment: Segment): boolean {
    if (!this.segments.has(segment.id) || this.catalog.removing.has(segment.id)) return true;
    return isDeleted(this.dataDir, segment) && this.location.holds;
  }

  /** Drops the segments of those days whose folders were deleted by hand. */
  async forgetDeleted(places: Place[]): Promise<void> {
    await this.change(() => this.ledger.forgetDeleted(places));
  }

  /**
   * Gzips a segment that is not open. Resolves to false if it was removed or sealed by another call meanwhile, or turns
   * out to be damaged.
   */
  async seal(segment: Segment, edit: Edit, watch?: Watch): Promise<boolean> {
    if (segment.state === 'open') throw new Error('an open segment must be finished before it is sealed');
    const { path, written, fault } = await rewrite(this.options, segment, 'sealed', edit, watch);
    return this.change(async () => {
      const isDone = !fault && this.segments.get(segment.id) === segment;
      if (isDone) await this.ledger.install(path, written);
      else if (fault) await this.markDamaged(segment, fault);
      return isDone;
    }).finally(() => this.options.disk.remove(path));
  }

  /**
   * Keeps what can be read of a damaged segment, and gives up the rest. `segment` is what examining it gave. Resolves to
   * false if it changed meanwhile.
   */
  async repair(known: Segment, segment: Segment = known): Promise<boolean> {
    const state = segment.area === 'sites' ? 'sealed' : 'closed';
    const { path, written } = await rewrite(this.options, segment, state, async (lines) => lines);
    return this.change(async () => {
      if (this.segments.get(segment.id) !== known) return false;
      await this.keepDamaged(segment);
      if (written.lines > 0) await this.ledger.install(path, { ...written, revision: segment.revision + 1 });
      else await this.options.disk.remove(path).then(() => this.ledger.remove([segment]));
      return true;
    }).finally(() => this.options.disk.remove(path));
  }

  /** Call it before a damaged segment's files are replaced or removed. */
  async keepDamaged(segment: Segment): Promise<void> {
    const { dataDir, log } = this.options;
    this.location.check();
    for (const path of [plainPath, sealedPath]) {
      const file = await keepDamaged(this.options, segment, path(dataDir, segment));
      if (file) log.info({ file }, 'the damaged file is kept under this name until retention removes its day');
    }
  }

  /** A reader met a fault. The segment is closed, and counts as damaged until it has been examined. */
  async reportFault(segment: Segment, fault: Fault): Promise<void> {
    if (this.segments.get(segment.id)?.damage) return;
    await this.change(() => this.markDamaged(segment, fault)).catch(() => {});
  }

  /** Takes the result of examining a segment, unless the catalog no longer has `known`, or the files have another stamp. */
  revise(known: Segment | undefined, { segment, twin }: Examined, stamp: string): Promise<boolean> {
    return this.change(async () => {
      await this.ledger.ready();
      if (this.segments.get(segment.id) !== known || stampOf(findFiles(this.dataDir, segment)) !== stamp) return false;
      await this.ledger.update([segment]);
      // A sound twin stays until the next start, since someone may have unpacked it to look at it.
      if (twin?.damage) await dropTwin(this.options, twin);
      return true;
    });
  }

  /**
   * Notices that the store was moved or is back, also while no line arrives, and writes its own files again if they
   * are gone. With `anew`, it writes them in any case.
   */
  tend(anew = false): Promise<void> {
    return this.queue.run(async () => {
      // After any other failure, the next commit tries again.
      if (this.failure && !(this.failure.cause instanceof StoreMoved) && !anew) return;
      try {
        if (anew) await this.ledger.dropJournal();
        await this.ledger.ready();
        if (orUndefined(() => checkFormat(this.dataDir)) !== this.id)
          await writeFormat(this.options.disk, this.dataDir, this.id);
      } catch (error) {
        throw this.failed(error);
      }
      this.recovered();
    });
  }

  close(): Promise<void> {
    return this.queue.run(() => this.ledger.close());
  }

  private present(ids: number[]): Segment[] {
    return ids.flatMap((id) => this.segments.get(id) ?? []);
  }

  private change<T>(work: () => Promise<T>): Promise<T> {
    return this.queue.run(work).finally(() => this.emit('change'));
  }

  private async write(group: Group): Promise<void> {
    if (group.failure) throw group.failure;
    const gathered = this.gathering.wait();
    if (gathered) await gathered;
    this.gathering.start();
    this.forming = undefined;
    const { runs, notes } = group.changes;
    const started = performance.now();
    try {
      // Cursors are told after an empty commit, and those of a store that has been moved must not be.
      if (runs.length + notes.length === 0) return this.location.check();
      await this.ledger.append(group.changes);
    } catch (error) {
      throw this.failed(error);
    }
    for (const note of notes) {
      const key = `${note[0]}\n${note[1]}`;
      if (this.ahead.get(key) === note) this.ahead.delete(key);
    }
    this.recovered();
    this.emit('commit', (performance.now() - started) / 1000);
    if (runs.length > 0) this.emit('change');
  }

  private async markDamaged({ id, revision }: Segment, fault: Fault): Promise<void> {
    const segment = this.segments.get(id);
    if (segment?.revision !== revision || segment.damage || this.isRemoved(segment)) return;
    await this.ledger.update([
      { ...segment, state: segment.state === 'open' ? 'closed' : segment.state, damage: fault },
    ]);
    this.options.log.error(problemOf(pathOf(this.dataDir, segment), fault).text);
  }

  private recovered(): void {
    if (this.failure) this.options.log.info('the store can be written again');
    this.failure = undefined;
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
