// The files of one route from poll to poll: each file once, however many names it has, and held when it has none.
import type { Disk } from '../disk.ts';
import type { FoundFile, Named } from '../find/found-file.ts';
import type { TailerOptions } from '../options.ts';
import type { Checkpoint } from './checkpoint.ts';
import { TrackedFile } from './tracked-file.ts';

const ROLE_RANKS = { matched: 0, rotated: 1, other: 2 };

/** A file with several names goes by the one of the lowest rank. The live name ranks before a matched rotated name. */
function rankOf({ role, path, liveName }: Named): number {
  return 2 * ROLE_RANKS[role] + Number(path !== liveName);
}

export class FileTable {
  private readonly byKey = new Map<string, TrackedFile>();
  private listings = 0;

  constructor(
    private readonly options: Pick<TailerOptions, 'budget' | 'label' | 'log'>,
    private readonly disk: Disk,
    private readonly checkpoint: Checkpoint,
  ) {}

  get all(): IterableIterator<TrackedFile> {
    return this.byKey.values();
  }

  get(key: string): TrackedFile | undefined {
    return this.byKey.get(key);
  }

  /** Gives a test of whether a known file is among these. It holds until the next call. */
  among(found: FoundFile[]): (file: TrackedFile) => boolean {
    const listing = ++this.listings;
    for (const { stats } of found) {
      const file = this.byKey.get(stats.key);
      if (file?.birth === stats.birth) file.listedIn = listing;
    }
    return (file) => file.listedIn === listing;
  }

  /** Takes a poll's listing. A file that is not in it stays only if it is held. */
  async refresh(found: FoundFile[], now: number): Promise<void> {
    const wereLive: TrackedFile[] = [];
    for (const file of this.all) {
      if (file.isLive) wereLive.push(file);
      if (file.isListed) file.presence = 'just unlisted';
    }
    this.add(found, now);
    for (const file of wereLive) {
      if (file.isLive) continue;
      file.changedAt = now;
      file.judgeAgain();
    }
    for (const file of this.all) if (!file.isListed) await this.refreshUnlisted(file, now);
  }

  /** Adds to this poll's listing. */
  add(found: FoundFile[], now: number): void {
    const { budget, label, log } = this.options;
    for (const entry of found) {
      const { path, role, stats } = entry;
      const file = this.fileOf(entry, now);
      if (!file || (file.isListed && rankOf(file) <= rankOf(entry))) continue;

      if (file.role !== role) file.judgeAgain();
      file.path = path;
      file.role = role;
      file.liveName = entry.liveName;
      file.target = entry.target;
      file.presence = 'listed';
      file.update(stats, now);
      if (role !== 'matched' || file.matchedAs !== undefined) continue;
      file.matchedAs = path;
      const overlap = budget.overlaps.claim(file, path, label);
      if (overlap) log.warn(overlap);
    }
  }

  drop(file: TrackedFile, now: number): void {
    this.checkpoint.streamOf(file)?.detach(now);
    this.release(file);
    file.presence = 'unlisted';
    this.byKey.delete(file.key);
  }

  close(): void {
    for (const file of this.all) this.release(file);
  }

  /** Undefined if the entry is out of date. */
  private fileOf(entry: FoundFile, now: number): TrackedFile | undefined {
    const { key, birth, order } = entry.stats;
    const known = this.byKey.get(key);
    if (known?.birth === birth || (known?.isHeld && order >= known.statsOrder)) return known;
    // The inode of a deleted file was given to a new file. The later stats are those of the new one.
    if (known && order < known.statsOrder) return undefined;
    if (known) this.drop(known, now);
    const file = new TrackedFile(entry, this.disk, this.options.budget.descriptors, now);
    this.byKey.set(key, file);
    return file;
  }

  private release(file: TrackedFile): void {
    file.close();
    this.options.budget.overlaps.release(file, this.options.label);
  }

  private async refreshUnlisted(file: TrackedFile, now: number): Promise<void> {
    try {
      if (!file.isHeld) this.drop(file, now);
      else if (file.presence !== 'unwanted') file.update(await file.stat(), now);
    } catch {
      // The descriptor has gone stale, as on NFS after a deletion.
      this.drop(file, now);
    }
  }
}
