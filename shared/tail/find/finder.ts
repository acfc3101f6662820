// Lists the files that `paths` match, and the rotated files beside them. It opens none of them.
import { type Dirent, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { orUndefined } from '../../or-undefined.ts';
import { explain, isAbsence } from '../problems.ts';
import { isOtherArchiveName, isPackedName, liveNamesOf } from './names.ts';
import { Pattern } from './pattern.ts';

/**
 * Why a file is listed.
 * - `matched`: `paths` match its name.
 * - `rotated`: its name is a matched name with a number or a date added.
 * - `other`: its name says nothing, but a stream that lost its file may be in it.
 */
export type Role = 'matched' | 'rotated' | 'other';

interface Entry {
  path: string;
  role: Role;
  /** The name that the server writes to: `access.log` for `access.log` and for `access.log.2.gz`. */
  liveName: string;
  /** Where a symbolic link leads. */
  target?: string;
}

export type FoundFile = Entry & { stats: Stats };

interface ListedEntry extends Entry {
  isLink: boolean;
  /** An old gzip file does not change, so its stats are kept with the listing. */
  cachedStats?: Stats;
}

interface Listing {
  /** When the folder last changed. */
  changedAt: number;
  /** Until then, the listing is used again as long as the folder has not changed. */
  expiresAt: number;
  names: Dirent[];
  entries?: ListedEntry[];
}

/** Some file systems keep times in steps of 2 s. A folder that changed this recently may change again unnoticed. */
const CLOCK_STEP_MS = 2500;
const LISTING_MS = 30_000;
/** Each file costs a kilobyte or two of memory. */
const MAX_FILES = 50_000;
/** A search for a stream looks at this many of a folder's newest files. */
const MAX_OTHERS = 1000;

export class Finder {
  /** The paths that the last `find` could not read, each with the reason. */
  problems = new Map<string, string>();
  private patterns: Pattern[] = [];
  private listings = new Map<string, Listing>();
  private lastListings = new Map<string, Listing>();

  constructor(
    paths: string[],
    private readonly takesPacked: boolean,
  ) {
    this.setPaths(paths);
  }

  setPaths(paths: string[]): void {
    this.patterns = paths.map((path) => new Pattern(path));
    this.listings.clear();
  }

  matches(path: string): boolean {
    return this.patterns.some((pattern) => pattern.matches(path));
  }

  liveNameOf(path: string): string {
    return liveNamesOf(path).find((name) => this.matches(name)) ?? path;
  }

  /** The entries of `paths` that match none of these names. */
  unmatched(names: string[]): string[] {
    return this.patterns.filter((pattern) => !names.some((name) => pattern.matches(name))).map((p) => p.written);
  }

  /** The folders of the last `find` that hold at most so many names. */
  folders(maxNames: number): string[] {
    return [...this.listings].filter(([, { names }]) => names.length <= maxNames).map(([folder]) => folder);
  }

  find(): FoundFile[] {
    this.problems = new Map();
    [this.lastListings, this.listings] = [this.listings, new Map()];
    const found: FoundFile[] = [];
    const linked = new Map<string, string>();
    const subfolders = (folder: string, links: boolean): string[] =>
      (this.list(folder)?.names ?? []).flatMap((e) => (e.isDirectory() || (links && e.isSymbolicLink()) ? e.name : []));

    for (const folder of new Set(this.patterns.flatMap((pattern) => pattern.folders(subfolders)))) {
      const listing = this.list(folder);
      if (listing) listing.entries ??= this.entriesOf(folder, listing.names);
      for (const entry of listing?.entries ?? this.namedIn(folder)) {
        const file = entry.cachedStats ? { ...entry, stats: entry.cachedStats } : this.stat(entry);
        if (!file) continue;
        if (found.length === MAX_FILES) {
          this.problems.set(folder, `only ${MAX_FILES} files are followed; narrow the glob, or remove old files`);
          break;
        }
        found.push(file);
        if (isPackedName(entry.path) && file.stats.mtimeMs < Date.now() - LISTING_MS) entry.cachedStats = file.stats;
        if (!entry.isLink || entry.role !== 'matched') continue;
        file.target = realPath(entry.path);
        linked.set(file.target, entry.liveName);
      }
    }
    found.push(...this.besideTargets(linked));
    this.lastListings.clear();
    return found;
  }

  /** Where to look for a stream that was under these paths: the newest files beside them or a link's target. */
  searchNear(paths: string[]): FoundFile[] {
    const folders = new Set(paths.flatMap((path) => [dirname(path), dirname(realPath(path))]));
    return [...folders].flatMap((folder) => {
      this.listings.delete(folder);
      const files = (this.list(folder)?.names ?? []).flatMap(({ name }) => this.lookAt(join(folder, name)) ?? []);
      return files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs).slice(0, MAX_OTHERS);
    });
  }

  /** One file, whatever its name. */
  lookAt(path: string): FoundFile | undefined {
    return isOtherArchiveName(path) ? undefined : this.stat({ path, role: 'other', liveName: path });
  }

  private entriesOf(folder: string, names: Dirent[]): ListedEntry[] {
    return names.flatMap((entry) => {
      const path = join(folder, entry.name);
      if (isOtherArchiveName(path)) return [];
      const liveName = this.liveNameOf(path);
      const matched = this.matches(path) && (this.takesPacked || !isPackedName(path));
      if (!matched && liveName === path) return [];
      return { path, liveName, role: matched ? 'matched' : 'rotated', isLink: entry.isSymbolicLink() };
    });
  }

  /** A file can be read by its name in a folder that may not be listed. */
  private namedIn(folder: string): ListedEntry[] {
    const here = this.patterns.filter(({ path, isGlob }) => !isGlob && dirname(path) === folder);
    if (here.length > 0) this.problems.delete(folder);
    return here.map(({ path }) => ({ path, liveName: path, role: 'matched', isLink: false }));
  }

  /** The file that a link leads to is rotated in its own folder. */
  private besideTargets(linked: Map<string, string>): FoundFile[] {
    return [...new Set([...linked.keys()].map(dirname))].flatMap((folder) =>
      (this.list(folder)?.names ?? []).flatMap(({ name }) => {
        const path = join(folder, name);
        const liveName = linked.get(liveNamesOf(path).find((live) => linked.has(live)) ?? '');
        return (liveName && this.stat({ path, liveName, role: 'rotated' })) || [];
      }),
    );
  }

  private stat({ path, role, liveName }: Entry): FoundFile | undefined {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.isFile()) return { path, role, liveName, stats };
      if (stats && this.patterns.some((pattern) => pattern.path === path)) {
        const remedy = `name the files in it, as with ${join(path, '*.log')}`;
        this.problems.set(
          path,
          stats.isDirectory() ? `it is a folder; ${remedy}` : 'it is a pipe or a device; log to a file',
        );
      }
    } catch (error) {
      if (role === 'matched' && !isAbsence(error)) this.problems.set(path, explain(error));
    }
    return undefined;
  }

  private list(folder: string): Listing | undefined {
    let listing = this.listings.get(folder);
    if (listing) return listing;
    try {
      const now = Date.now();
      const changedAt = statSync(folder, { throwIfNoEntry: false })?.ctimeMs;
      if (changedAt === undefined) return undefined;
      listing = this.lastListings.get(folder);
      if (listing?.changedAt !== changedAt || listing.expiresAt <= now) {
        const expiresAt = Math.abs(now - changedAt) < CLOCK_STEP_MS ? now : now + LISTING_MS;
        listing = { changedAt, expiresAt, names: readdirSync(folder, { withFileTypes: true }) };
      }
      this.listings.set(folder, listing);
      return listing;
    } catch (error) {
      if (!isAbsence(error)) this.problems.set(folder, explain(error));
      return undefined;
    }
  }
}

function realPath(path: string): string {
  return orUndefined(() => realpathSync.native(path)) ?? path;
}
