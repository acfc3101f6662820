// One folder that the finder lists. Its names are read again only when it has changed.
import { join } from 'node:path';
import type { Disk, FileStats, Listing } from '../disk.ts';
import { explain, isAbsence } from '../problems.ts';
import type { ListedFile } from './listed-file.ts';
import { LookTimes } from './look-times.ts';
import { datedSeriesOf } from './series.ts';
import type { Watcher } from './watcher.ts';

/** Some file systems keep times in steps of 2 s. A folder that changed this recently may change again unnoticed. */
const CLOCK_STEP_MS = 2500;
/** In case a file system does not keep a folder's time. */
const LISTING_MS = 60_000;

/** Gives undefined for a name that is not worth looking at. */
export type Chooser = (path: string, isLink: boolean) => ListedFile | undefined;

const datesIn = (folder: string): number => datedSeriesOf(join(folder, 'x')).split('<').length;

export class ListedFolder extends LookTimes {
  names: Listing = new Map();
  readonly files = new Map<string, ListedFile>();
  /** Why it can't be listed. */
  problem?: string;
  /** As the watcher had it at the start of this poll. */
  watchedSince = Number.POSITIVE_INFINITY;
  /** A link such as `current` leads here, to a dated folder. Its files count as links too. */
  isLinkToPeriod = false;
  /** When the watcher last told of a change in it. */
  heardAt = 0;
  /** Links lead here, so a write to any name may matter. */
  hasLinkTargets = false;
  private stats?: FileStats;
  private expiresAt = 0;

  /** `knownNames` can be read in a folder that may not be listed. */
  constructor(
    readonly path: string,
    private readonly choose: Chooser,
    private readonly knownNames: string[],
  ) {
    super();
  }

  /** Gives whether its names have changed. */
  async look(disk: Disk, watcher?: Watcher): Promise<boolean> {
    const { path, stats: before, expiresAt } = this;
    const now = Date.now();
    this.lookedAt = now;
    try {
      const stats = await disk.stat(path);
      this.stats = stats;
      const isReplaced = stats?.key !== before?.key || stats?.birth !== before?.birth;
      if (isReplaced) watcher?.unwatch(path);
      if (isReplaced && stats) {
        const real = await disk.realPath(path);
        this.isLinkToPeriod = real !== path && datesIn(real) > datesIn(path);
      }
      if (stats?.kind === 'folder') await watcher?.watch(path, stats, this.hear);
      const isChanged = isReplaced || stats?.ctime !== before?.ctime;
      const isHeard = !isReplaced && this.watchedSince <= now;
      if (!isChanged && (now < expiresAt || (isHeard && expiresAt > 0))) return false;

      if (isChanged) this.changedAt = before ? now : Math.min(now, stats?.ctime ?? now);
      this.expiresAt = stats && Math.abs(now - stats.ctime) < CLOCK_STEP_MS ? 0 : now + LISTING_MS;
      const names: Listing = stats ? await disk.list(path) : new Map();
      // With no watch, any name may stand for another file now.
      if (!isHeard) for (const file of this.files.values()) file.makeDue();
      this.problem = undefined;
      return this.setNames(names);
    } catch (error) {
      this.expiresAt = 0;
      this.problem = isAbsence(error) || this.knownNames.length > 0 ? undefined : explain(error);
      return this.setNames(new Map(isAbsence(error) ? [] : this.knownNames.map((name) => [name, 'other'])));
    }
  }

  /** Asks again which of the names that were not chosen are worth looking at. */
  chooseAgain(): void {
    for (const name of this.names.keys()) if (this.files.get(name)?.named.role !== 'matched') this.setFile(name);
  }

  private setNames(names: Listing): boolean {
    const before = this.names;
    let isChanged = names.size !== before.size;
    this.names = names;
    for (const name of this.files.keys()) if (!names.has(name)) this.files.delete(name);
    for (const [name, kind] of names) {
      if (before.get(name) === kind) continue;
      this.setFile(name);
      isChanged = true;
    }
    return isChanged;
  }

  private setFile(name: string): void {
    const file = this.choose(join(this.path, name), this.names.get(name) === 'link');
    if (file) this.files.set(name, file);
    else this.files.delete(name);
  }

  private readonly hear = (name: string | undefined, isRenamed: boolean): boolean => {
    const file = this.files.get(name ?? '');
    this.heardAt = Date.now();
    file?.makeDue();
    if (isRenamed) this.makeDue();
    return isRenamed || file !== undefined || name === undefined || this.hasLinkTargets;
  };
}
