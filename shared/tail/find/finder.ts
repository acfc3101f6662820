// Lists the files that `paths` match, and their rotated siblings. It opens none of them.
import { type Dirent, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { explain, isAbsence } from '../problems.ts';
import { isGzipName, isOtherArchiveName, liveNamesOf } from './names.ts';
import { Pattern } from './pattern.ts';

/** `rotated`: only a rotation of a matched name is called so. `other`: looked at because a stream may have gone there. */
export type Role = 'matched' | 'rotated' | 'other';

interface Entry {
  path: string;
  role: Role;
  /** The live name that it has, or came from. */
  family: string;
  /** Where a symbolic link leads. */
  target?: string;
}

export type Sighting = Entry & { stats: Stats };

interface Listing {
  mtime: number;
  /** Until then it is trusted while the folder's time stays. */
  expires: number;
  names: Dirent[];
  entries?: (Entry & { link: boolean; settled?: Stats })[];
}

/** A folder's time may have steps of up to 2 s, so a listing that young can be outdated under the same time. */
const CLOCK_STEP_MS = 2500;
const LISTING_MS = 30_000;
/** Each costs a kilobyte or two of memory. */
const MAX_FILES = 50_000;
/** Of one folder, in a search for a stream. */
const MAX_OTHERS = 1000;

export class Finder {
  /** Of the last `find`: what could not be read, and why. */
  problems = new Map<string, string>();
  private patterns: Pattern[] = [];
  private listings = new Map<string, Listing>();
  private earlier = new Map<string, Listing>();

  constructor(
    paths: string[],
    private readonly takesGzip: boolean,
  ) {
    this.setPaths(paths);
  }

  setPaths(paths: string[]): void {
    this.patterns = paths.map((path) => new Pattern(path));
    this.listings.clear();
  }

  covers(path: string): boolean {
    return this.patterns.some((pattern) => pattern.matches(path));
  }

  familyOf(path: string): string {
    return liveNamesOf(path).find((name) => this.covers(name)) ?? path;
  }

  /** Those of `paths` that match none of these names. */
  unmatched(names: string[]): string[] {
    return this.patterns.filter((pattern) => !names.some((name) => pattern.matches(name))).map((p) => p.written);
  }

  /** The folders of the last `find` that hold at most so many names. */
  folders(maxNames: number): string[] {
    return [...this.listings].filter(([, { names }]) => names.length <= maxNames).map(([folder]) => folder);
  }

  find(): Sighting[] {
    this.problems = new Map();
    [this.earlier, this.listings] = [this.listings, new Map()];
    const found: Sighting[] = [];
    const linked = new Map<string, string>();
    const subfolders = (folder: string, links: boolean): string[] =>
      (this.list(folder)?.names ?? []).flatMap((e) => (e.isDirectory() || (links && e.isSymbolicLink()) ? e.name : []));

    for (const folder of new Set(this.patterns.flatMap((pattern) => pattern.folders(subfolders)))) {
      const listing = this.list(folder);
      if (listing) listing.entries ??= this.entriesOf(folder, listing.names);
      for (const entry of listing?.entries ?? this.unlisted(folder)) {
        const sighting = entry.settled ? { ...entry, stats: entry.settled } : this.sight(entry);
        if (!sighting) continue;
        if (found.length === MAX_FILES) {
          this.problems.set(folder, `only ${MAX_FILES} files are followed; narrow the glob, or remove old files`);
          break;
        }
        found.push(sighting);
        if (isGzipName(entry.path) && sighting.stats.mtimeMs < Date.now() - LISTING_MS) entry.settled = sighting.stats;
        if (!entry.link || entry.role !== 'matched') continue;
        sighting.target = realPath(entry.path);
        linked.set(sighting.target, entry.family);
      }
    }
    found.push(...this.besideTargets(linked));
    this.earlier.clear();
    return found;
  }

  /** Every file in the folder of `path`, and in that of its target, the newest first. */
  around(paths: string[]): Sighting[] {
    const folders = new Set(paths.flatMap((path) => [dirname(path), dirname(realPath(path))]));
    return [...folders].flatMap((folder) => {
      this.listings.delete(folder);
      const sightings = (this.list(folder)?.names ?? []).flatMap(({ name }) => this.other(join(folder, name)) ?? []);
      return sightings.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs).slice(0, MAX_OTHERS);
    });
  }

  other(path: string): Sighting | undefined {
    return isOtherArchiveName(path) ? undefined : this.sight({ path, role: 'other', family: path });
  }

  private entriesOf(folder: string, names: Dirent[]): Listing['entries'] {
    return names.flatMap((entry) => {
      const path = join(folder, entry.name);
      if (isOtherArchiveName(path)) return [];
      const family = this.familyOf(path);
      const matched = this.covers(path) && (this.takesGzip || !isGzipName(path));
      if (!matched && family === path) return [];
      return { path, family, role: matched ? 'matched' : 'rotated', link: entry.isSymbolicLink() };
    });
  }

  /** A file can be read by its name in a folder that may not be listed. */
  private unlisted(folder: string): NonNullable<Listing['entries']> {
    const here = this.patterns.filter(({ path, isGlob }) => !isGlob && dirname(path) === folder);
    if (here.length > 0) this.problems.delete(folder);
    return here.map(({ path }) => ({ path, family: path, role: 'matched', link: false }));
  }

  /** The file that a link leads to is rotated in its own folder. */
  private besideTargets(linked: Map<string, string>): Sighting[] {
    return [...new Set([...linked.keys()].map(dirname))].flatMap((folder) =>
      (this.list(folder)?.names ?? []).flatMap(({ name }) => {
        const path = join(folder, name);
        const family = linked.get(liveNamesOf(path).find((live) => linked.has(live)) ?? '');
        return (family && this.sight({ path, family, role: 'rotated' })) || [];
      }),
    );
  }

  private sight({ path, role, family }: Entry): Sighting | undefined {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.isFile()) return { path, role, family, stats };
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
      const mtime = statSync(folder, { throwIfNoEntry: false })?.ctimeMs;
      if (mtime === undefined) return undefined;
      listing = this.earlier.get(folder);
      if (listing?.mtime !== mtime || listing.expires <= now) {
        const expires = Math.abs(now - mtime) < CLOCK_STEP_MS ? now : now + LISTING_MS;
        listing = { mtime, expires, names: readdirSync(folder, { withFileTypes: true }) };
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
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}
