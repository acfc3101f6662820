// Keeps the files, the journal and the catalog in step. One call at a time: the store sees to that.
import { statSync } from 'node:fs';
import { rmdir } from 'node:fs/promises';
import { Appender } from './appender.ts';
import type { Catalog, Update } from './catalog.ts';
import { countCompaction, keepEarlierJournal } from './earlier-journals.ts';
import { Journal } from './journal.ts';
import type { Location } from './location.ts';
import type { StoreSettings } from './options.ts';
import { type Changes, type Plan, planCommit } from './plan.ts';
import { folderOf, type Place, pathOf, placeKey, plainPath, type Segment, sealedPath } from './segment.ts';
import { isDeleted } from './survey.ts';

export class Ledger {
  private readonly appender: Appender;
  /** Absent at first, and after a failure: the next write then starts a new journal from the catalog. */
  private journal?: Journal;
  /** What a failure left to do, such as cutting off a commit's appends. The journal stays as it is until it is done. */
  private chore?: () => Promise<void>;

  constructor(
    private readonly options: StoreSettings,
    private readonly catalog: Catalog,
    private readonly location: Location,
  ) {
    this.appender = new Appender(options.disk, options.dataDir);
  }

  /** Lines for a segment that another program has removed or changed go to a new one. */
  async append(changes: Changes): Promise<void> {
    const { dataDir, segmentMaxBytes, log } = this.options;
    await this.ready();
    const plan = planCommit(this.catalog, changes, segmentMaxBytes);
    const altered = plan.writes.filter(({ segment, from }) => from > 0 && this.sizeOf(segment) !== from);
    // The write would make the folder again, and the segments that went with it would then count as missing.
    const deleted = await this.forgetDeleted(
      plan.writes.flatMap((write) => (write.from === 0 || altered.includes(write) ? write.segment : [])),
    );
    if (altered.length === 0 && !deleted) return this.commit(plan);
    const changed = altered.flatMap(({ segment }) => this.catalog.segments.get(segment.id) ?? []);
    for (const segment of changed)
      log.warn(
        { file: plainPath(dataDir, segment) },
        'another program removed or changed this segment, so a new one is started',
      );
    await this.finish(changed);
    return this.append(changes);
  }

  /** Drops the segments of those days whose folders were deleted by hand. Gives whether there were any. */
  async forgetDeleted(places: Place[]): Promise<boolean> {
    const { dataDir, log } = this.options;
    const keys = new Set(places.filter((place) => isDeleted(dataDir, place)).map(placeKey));
    const gone =
      keys.size > 0 ? [...this.catalog.segments.values()].filter((segment) => keys.has(placeKey(segment))) : [];
    if (gone.length === 0) return false;
    this.location.check();
    for (const { id } of gone) await this.appender.release(id);
    await this.follow({ removed: gone.map(({ id }) => id) });
    const days = [...new Set(gone.map(placeKey))].sort();
    const lines = gone.reduce((sum, { lines }) => sum + lines, 0);
    log.warn(
      { lines },
      `${days[0]}${days.length > 1 ? ` and ${days.length - 1} more days` : ''}: deleted by hand, and no longer counted`,
    );
    return true;
  }

  private sizeOf(segment: Segment): number | undefined {
    return statSync(plainPath(this.options.dataDir, segment), { throwIfNoEntry: false })?.size;
  }

  private async commit({ entry, writes }: Plan): Promise<void> {
    const journal = await this.ready();
    try {
      journal.write(entry);
      await journal.sync();
      if (writes.length > 0) {
        this.chore = () => this.appender.undo(writes);
        await this.appender.append(writes);
        // An open file takes bytes even when its name has gone, or leads to another file by now.
        this.location.check();
        if (!journal.isIntact || writes.some(({ segment }) => this.sizeOf(segment) !== segment.bytes))
          throw new Error('another program changed its files during a commit');
        // Tells readers that the entry counts. It needs no sync: recovery would find the same by the checksums.
        journal.write({});
        this.chore = undefined;
      }
    } catch (error) {
      await this.dropJournal();
      // Leave no torn line for readers to see. If this fails too, the next write tries again.
      await this.doChore().catch(() => {});
      throw error;
    }
    this.catalog.apply(entry);
  }

  finish(segments: Segment[]): Promise<void> {
    return this.update(segments.map((segment) => ({ ...segment, state: 'closed' })));
  }

  /** Changes what the catalog says of the segments, and none of their files. */
  async update(segments: Segment[]): Promise<void> {
    await this.commit({ entry: { segments }, writes: [] });
    for (const { id } of segments) await this.appender.release(id);
  }

  /** Puts a synced file in the place of the segment's present one. */
  async install(path: string, segment: Segment): Promise<void> {
    const { disk, dataDir } = this.options;
    await this.ready();
    await this.appender.release(segment.id);
    await disk.rename(path, pathOf(dataDir, segment));
    this.chore = async () => {
      await disk.syncFolder(folderOf(dataDir, segment));
      await disk.remove((segment.state === 'sealed' ? plainPath : sealedPath)(dataDir, segment));
      await disk.syncFolder(folderOf(dataDir, segment));
    };
    await this.follow({ segments: [segment] });
  }

  /** The files go even if the journal can't be written, so that this works on a full disk. */
  async remove(segments: Segment[]): Promise<void> {
    const { disk, dataDir } = this.options;
    await this.doChore();
    // Recovery must not take the last commit for unfinished because one of its files is gone.
    await this.journal?.sync();
    const removing = segments.map(({ id }) => id);
    await this.follow({ removing }).catch(() => {});
    const removed: number[] = [];
    try {
      for (const segment of segments) {
        await this.appender.release(segment.id);
        await disk.remove(plainPath(dataDir, segment));
        await disk.remove(sealedPath(dataDir, segment));
        removed.push(segment.id);
      }
      for (const folder of new Set(segments.map((segment) => folderOf(dataDir, segment)))) {
        await disk.syncFolder(folder).catch(() => {});
        // Stays if anything is left in it.
        await rmdir(folder).catch(() => {});
      }
    } finally {
      await this.follow({ removed }).finally(() => this.catalog.removing.clear());
    }
  }

  async ready(): Promise<Journal> {
    const { disk, dataDir, journalSlackBytes, log } = this.options;
    await this.doChore();
    const isAltered = this.journal?.isIntact === false;
    if (isAltered) log.warn('another program removed or changed the journal, so it is written again');
    if (isAltered || this.journal?.hasOutgrown(journalSlackBytes)) await this.dropJournal();
    if (this.journal) return this.journal;
    this.journal = await Journal.compacted(disk, dataDir, countCompaction(this.catalog));
    // The copy is only for a mishap, so a disk with no room for it stops nothing.
    await keepEarlierJournal(disk, dataDir, this.catalog).catch(() => {});
    return this.journal;
  }

  async close(): Promise<void> {
    await this.appender.close();
    await this.journal?.sync().catch(() => {});
    await this.dropJournal();
  }

  /** For changes in which the files lead. The catalog follows them whether or not the journal can be written. */
  private async follow(update: Update): Promise<void> {
    try {
      await this.commit({ entry: update, writes: [] });
    } catch (error) {
      this.catalog.apply(update);
      await this.dropJournal();
      throw error;
    }
  }

  /** Every change begins here, so none is made in a folder that has taken the store's place. */
  private async doChore(): Promise<void> {
    this.location.check();
    await this.chore?.();
    this.chore = undefined;
  }

  /** The next write starts a new journal. */
  async dropJournal(): Promise<void> {
    const { journal } = this;
    this.journal = undefined;
    await journal?.close().catch(() => {});
  }
}
