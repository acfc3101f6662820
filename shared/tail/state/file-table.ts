// The files of one route from poll to poll: each file once, however many names it has, and held when it has none.
import type { FoundFile } from '../find/finder.ts';
import type { Descriptors } from '../read/descriptors.ts';
import { birthOf, inodeOf } from '../read/log-file.ts';
import type { Checkpoint } from './checkpoint.ts';
import { TrackedFile } from './tracked-file.ts';

const ROLE_RANKS = { matched: 0, rotated: 1, other: 2 };

/** A file with several names goes by the one of the lowest rank. The live name ranks before a matched rotated name. */
function rankOf({ role, path, liveName }: Pick<FoundFile, 'role' | 'path' | 'liveName'>): number {
  return 2 * ROLE_RANKS[role] + Number(path !== liveName);
}

export class FileTable {
  private readonly byKey = new Map<string, TrackedFile>();

  constructor(
    private readonly descriptors: Descriptors,
    private readonly checkpoint: Checkpoint,
  ) {}

  get all(): IterableIterator<TrackedFile> {
    return this.byKey.values();
  }

  /** Takes a poll's listing. A file that is not in it stays only if it is held. */
  refresh(found: FoundFile[], now: number): void {
    const wereLive = [...this.all].filter((file) => file.isLive);
    for (const file of this.all) if (file.isListed) file.presence = 'just unlisted';
    this.add(found, now);
    for (const file of wereLive) if (!file.isLive) file.changedAt = now;
    for (const file of this.all) if (!file.isListed) this.refreshUnlisted(file, now);
  }

  /** Adds to this poll's listing. */
  add(found: FoundFile[], now: number): void {
    for (const entry of found) {
      const { path, role, liveName, target, stats } = entry;
      const key = `${stats.dev}:${inodeOf(path, stats)}`;
      const known = this.byKey.get(key);
      // The inode of a deleted file was given to a new file.
      if (known && known.birth !== birthOf(stats) && !known.isHeld) this.drop(known, now);
      const file = this.byKey.get(key) ?? new TrackedFile(key, entry, this.descriptors, now);
      this.byKey.set(key, file);
      if (file.isListed && rankOf(file) <= rankOf(entry)) continue;

      if (file.role !== role) file.judgeAgain();
      Object.assign(file, { path, role, liveName, target });
      file.presence = 'listed';
      file.update(stats, now);
      if (role === 'matched') file.matchedAs ??= path;
    }
  }

  drop(file: TrackedFile, now: number): void {
    this.checkpoint.streamOf(file)?.detach(now);
    file.close();
    this.byKey.delete(file.key);
  }

  close(): void {
    for (const file of this.all) file.close();
  }

  private refreshUnlisted(file: TrackedFile, now: number): void {
    try {
      if (!file.isHeld) this.drop(file, now);
      else if (file.presence !== 'unwanted') file.update(file.stat(), now);
    } catch {
      // The descriptor has gone stale, as on NFS after a deletion.
      this.drop(file, now);
    }
  }
}
