// Appends to segment files and syncs them, with few files open however many days a commit touches.
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { cutFile, type Disk, type DiskFile } from './disk.ts';
import type { Write } from './plan.ts';
import { folderOf, plainPath } from './segment.ts';

/** Enough for today's segment of each busy site, and far below any limit on open files. */
const MAX_OPEN_FILES = 64;
/** The size of Node's thread pool. */
const WRITES_AT_ONCE = 4;

/** Waits for all work that has begun, even after a failure, so that none of it races with the undoing. */
async function forEachAtOnce<T>(items: Iterable<T>, work: (item: T) => Promise<void>): Promise<void> {
  const queue = [...items];
  const workers = Array.from({ length: Math.min(WRITES_AT_ONCE, queue.length) }, async () => {
    for (let item = queue.pop(); item !== undefined; item = queue.pop()) await work(item);
  });
  for (const result of await Promise.allSettled(workers)) if (result.status === 'rejected') throw result.reason;
}

export class Appender {
  /** Files that no write is using, the least recently used first. */
  private readonly idle = new Map<number, DiskFile>();

  constructor(
    private readonly disk: Disk,
    private readonly dataDir: string,
  ) {}

  async append(writes: Write[]): Promise<void> {
    await forEachAtOnce(writes, (write) => this.appendOne(write));
    const days = writes.filter(({ from }) => from === 0).map(({ segment }) => folderOf(this.dataDir, segment));
    const folders = new Set(days.flatMap((day) => [day, dirname(day), dirname(dirname(day))]));
    await forEachAtOnce(folders, (folder) => this.disk.syncFolder(folder));
  }

  /** Cuts the segments back to where they were before the writes, however much of those was done. */
  async undo(writes: Omit<Write, 'parts'>[]): Promise<void> {
    await forEachAtOnce(writes, async ({ segment, from }) => {
      const path = plainPath(this.dataDir, segment);
      await this.release(segment.id);
      // In a copy of the store, the file may not even reach where the write began.
      if ((statSync(path, { throwIfNoEntry: false })?.size ?? -1) < from) return;
      if (from > 0) return cutFile(this.disk, path, from);
      await this.disk.remove(path);
      await this.disk.syncFolder(dirname(path));
    });
  }

  async release(id: number): Promise<void> {
    const file = this.idle.get(id);
    this.idle.delete(id);
    await file?.close();
  }

  async close(): Promise<void> {
    for (const id of [...this.idle.keys()]) await this.release(id);
  }

  private async appendOne({ segment, from, parts }: Write): Promise<void> {
    if (from === 0) await this.disk.makeFolder(folderOf(this.dataDir, segment));
    const kept = this.idle.get(segment.id);
    this.idle.delete(segment.id);
    const file = kept ?? (await this.disk.open(plainPath(this.dataDir, segment), { isAppended: true }));
    try {
      await file.write(parts, from);
      await file.sync();
    } finally {
      this.idle.set(segment.id, file);
      const [oldest] = this.idle.keys();
      if (this.idle.size > MAX_OPEN_FILES && oldest !== undefined) await this.release(oldest);
    }
  }
}
