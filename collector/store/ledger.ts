// Keeps the files, the journal and the catalog in step. One call at a time: the store sees to that.
import { statSync } from 'node:fs';
import { rmdir } from 'node:fs/promises';
import { Appender } from './appender.ts';
import type { Catalog, Update } from './catalog.ts';
import { Journal } from './journal.ts';
import type { StoreSettings } from './options.ts';
import { type Changes, type Plan, planCommit } from './plan.ts';
import { folderOf, plainPath, type Segment, sealedPath } from './segment.ts';

export class Ledger {
  private readonly appender: Appender;
  /** Absent at first, and after a failure: the next write then starts a new journal from the catalog. */
  private journal?: Journal;
  /** What a failure left to do, such as cutting off a commit's appends. The journal stays as it is until it is done. */
  private chore?: () => Promise<void>;

  constructor(
    private readonly options: StoreSettings,
    private readonly catalog: Catalog,
  ) {
    this.appender = new Appender(options.disk, options.dataDir);
  }

  /** Gives the files that another program removed or changed. Lines for those go to new segments. */
  async append(changes: Changes): Promise<string[]> {
    const { dataDir, segmentMaxBytes } = this.options;
    await this.ready();
    const plan = planCommit(this.catalog, changes, segmentMaxBytes);
    const sizeOf = (segment: Segment): number =>
      statSync(plainPath(dataDir, segment), { throwIfNoEntry: false })?.size ?? 0;
    const altered = plan.writes.filter(({ segment, from }) => from > 0 && sizeOf(segment) !== from);
    if (altered.length === 0) return this.commit(plan).then(() => []);
    await this.finish(altered.flatMap(({ segment }) => this.catalog.segments.get(segment.id) ?? []));
    return [...altered.map(({ segment }) => plainPath(dataDir, segment)), ...(await this.append(changes))];
  }

  private async commit({ entry, writes }: Plan): Promise<void> {
    const journal = await this.ready();
    try {
      journal.write(entry);
      await journal.sync();
      if (writes.length > 0) {
        this.chore = () => this.appender.undo(writes);
        await this.appender.append(writes);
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

  async finish(segments: Segment[]): Promise<void> {
    const closed = segments.map((segment): Segment => ({ ...segment, state: 'closed' }));
    await this.commit({ entry: { segments: closed }, writes: [] });
    for (const { id } of segments) await this.appender.release(id);
  }

  /** Puts a synced, sealed file in the place of the segment's present one. */
  async install(path: string, segment: Segment): Promise<void> {
    const { disk, dataDir } = this.options;
    await this.ready();
    await this.appender.release(segment.id);
    await disk.rename(path, sealedPath(dataDir, segment));
    this.chore = async () => {
      await disk.syncFolder(folderOf(dataDir, segment));
      await disk.remove(plainPath(dataDir, segment));
      await disk.syncFolder(folderOf(dataDir, segment));
    };
    await this.follow({ segments: [segment] });
  }

  /** The files go before the journal is written, so that this works on a full disk. */
  async remove(segments: Segment[]): Promise<void> {
    const { disk, dataDir } = this.options;
    await this.doChore();
    // Recovery must not take the last commit for unfinished because one of its files is gone.
    await this.journal?.sync();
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
      await this.follow({ removed });
    }
  }

  async ready(): Promise<Journal> {
    const { disk, dataDir, journalSlackBytes } = this.options;
    await this.doChore();
    if (this.journal?.hasOutgrown(journalSlackBytes)) await this.dropJournal();
    this.journal ??= await Journal.compacted(disk, dataDir, this.catalog);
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

  private async doChore(): Promise<void> {
    await this.chore?.();
    this.chore = undefined;
  }

  private async dropJournal(): Promise<void> {
    const { journal } = this;
    this.journal = undefined;
    await journal?.close().catch(() => {});
  }
}
