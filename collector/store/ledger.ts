// Keeps the files, the journal and the catalog in step. One call at a time: the store sees to that.
import { rmdir } from 'node:fs/promises';
import { Appender } from './appender.ts';
import type { Catalog, Update } from './catalog.ts';
import type { Disk } from './disk.ts';
import { Journal } from './journal.ts';
import type { Plan, Write } from './plan.ts';
import { folderOf, plainPath, type Segment, sealedPath } from './segment.ts';

export interface LedgerOptions {
  disk: Disk;
  dataDir: string;
  /** How far the journal may grow past twice its compacted size. */
  journalSlackBytes: number;
}

export class Ledger {
  private readonly appender: Appender;
  /** Absent at first, and after a failure: the next write then starts a new journal from the catalog. */
  private journal?: Journal;
  /** Appends of a failed commit that are not yet cut off. The journal keeps their entry until they are. */
  private failed: Omit<Write, 'parts'>[] = [];

  constructor(
    private readonly options: LedgerOptions,
    private readonly catalog: Catalog,
  ) {
    this.appender = new Appender(options.disk, options.dataDir);
  }

  async commit({ entry, writes }: Plan): Promise<void> {
    const journal = await this.ready();
    try {
      journal.write(entry);
      await journal.sync();
      if (writes.length > 0) {
        this.failed = writes;
        await this.appender.append(writes);
        // Tells readers that the entry counts. It needs no sync: recovery would find the same by the checksums.
        journal.write({});
        this.failed = [];
      }
    } catch (error) {
      await this.dropJournal();
      // Leave no torn line for readers to see. If this fails too, the next write tries again.
      await this.undoFailed().catch(() => {});
      throw error;
    }
    this.catalog.apply(entry);
  }

  async finish(segments: Segment[]): Promise<void> {
    await this.commit({
      entry: { segments: segments.map((segment) => ({ ...segment, state: 'closed' })) },
      writes: [],
    });
    for (const { id } of segments) await this.appender.release(id);
  }

  /** Puts a synced, sealed file in the place of the segment's present one. */
  async install(path: string, segment: Segment): Promise<void> {
    const { disk, dataDir } = this.options;
    await this.appender.release(segment.id);
    await disk.rename(path, sealedPath(dataDir, segment));
    await this.follow({ segments: [segment] }, async () => {
      await disk.syncFolder(folderOf(dataDir, segment));
      await disk.remove(plainPath(dataDir, segment));
      await disk.syncFolder(folderOf(dataDir, segment));
    });
  }

  /** The files go before the journal is written, so that this works on a full disk. */
  async remove(segments: Segment[]): Promise<void> {
    const { disk, dataDir } = this.options;
    // Recovery must not take the last commit for unfinished because one of its files is gone.
    await this.journal?.sync();
    await this.follow({ removed: segments.map(({ id }) => id) }, async () => {
      for (const segment of segments) {
        await this.appender.release(segment.id);
        await disk.remove(plainPath(dataDir, segment));
        await disk.remove(sealedPath(dataDir, segment));
      }
      for (const folder of new Set(segments.map((segment) => folderOf(dataDir, segment)))) {
        await disk.syncFolder(folder).catch(() => {});
        // Stays if anything is left in it.
        await rmdir(folder).catch(() => {});
      }
    });
  }

  async ready(): Promise<Journal> {
    const { disk, dataDir, journalSlackBytes } = this.options;
    if (this.journal?.hasOutgrown(journalSlackBytes)) await this.dropJournal();
    await this.undoFailed();
    this.journal ??= await Journal.compacted(disk, dataDir, this.catalog);
    return this.journal;
  }

  async close(): Promise<void> {
    await this.appender.close();
    await this.journal?.sync().catch(() => {});
    await this.dropJournal();
  }

  /** For changes in which the files lead. The catalog follows them whether or not the journal can be written. */
  private async follow(update: Update, changeFiles: () => Promise<void>): Promise<void> {
    try {
      await changeFiles();
    } finally {
      this.catalog.apply(update);
    }
    await this.commit({ entry: update, writes: [] });
  }

  private async undoFailed(): Promise<void> {
    if (this.failed.length > 0) await this.appender.undo(this.failed);
    this.failed = [];
  }

  private async dropJournal(): Promise<void> {
    const { journal } = this;
    this.journal = undefined;
    await journal?.close().catch(() => {});
  }
}
