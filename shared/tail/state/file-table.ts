// The files of one route from poll to poll: each once, however many names it has, and held when it has none.

import type { Sighting } from '../find/finder.ts';
import { birthOf, inodeOf, LogFile } from '../read/log-file.ts';
import type { Budget } from '../send/budget.ts';

const RANKS = { matched: 0, rotated: 1, other: 2 };
/** The live name counts before a rotated one that a glob matches too. */
const rankOf = ({ role, path, family }: Pick<Sighting, 'role' | 'path' | 'family'>): number =>
  2 * RANKS[role] + Number(path !== family);

export class Files {
  private readonly byKey = new Map<string, LogFile>();

  constructor(private readonly budget: Budget) {}

  get all(): IterableIterator<LogFile> {
    return this.byKey.values();
  }

  /** Takes one poll's sightings. A file that is not among them stays only if it is held. */
  renew(sightings: Sighting[], now: number): void {
    const wasLive = new Set<LogFile>();
    for (const file of this.byKey.values()) {
      if (file.isLive) wasLive.add(file);
      if (file.listed && file.stream) file.justUnlisted = true;
      file.listed = false;
    }
    this.add(sightings, now);
    for (const file of wasLive) if (!file.isLive) file.changedAt = now;
    for (const file of this.byKey.values()) if (!file.listed && !file.refresh(now)) this.drop(file, now);
  }

  add(sightings: Sighting[], now: number): void {
    for (const sighting of sightings) {
      const { path, role, family, target, stats } = sighting;
      const key = `${stats.dev}:${inodeOf(sighting)}`;
      let file = this.byKey.get(key);
      if (file && file.birth !== birthOf(stats) && !file.isHeld) this.drop(file, now);
      file = this.byKey.get(key) ?? new LogFile(key, sighting, this.budget, now);
      this.byKey.set(key, file);
      if (file.listed && rankOf(file) <= rankOf(sighting)) continue;

      if (file.standing === 'left' && file.role !== role) file.standing = 'open';
      Object.assign(file, { path, role, family, target, listed: true, justUnlisted: false, isFrozen: false });
      file.update(stats, now);
      if (role === 'matched') file.owedAs ??= path;
    }
  }

  drop(file: LogFile, now: number): void {
    file.stream?.detach(now);
    file.close();
    this.byKey.delete(file.key);
  }

  close(): void {
    for (const file of this.byKey.values()) file.close();
  }
}
