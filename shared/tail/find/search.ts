// Looks for a log's rotated files in the places that no poll lists: under other names, below the log's folder, in
// `rotatedPaths`, and in the dated folders that a link has led to. It runs only when a rotation may have happened.
import { basename, dirname, join, relative, sep } from 'node:path';
import type { Disk, FileStats, Listing } from '../disk.ts';
import type { FoundFile, Named } from './found-file.ts';
import { isOtherArchiveName, isPackedName } from './names.ts';
import { type Pattern, type Subfolders, subfoldersIn } from './pattern.ts';
import type { Selection } from './selection.ts';
import { hasMonth, isArchiveFolder, isDatedFolder, seriesBetween } from './series.ts';

/** A log that may have been rotated. */
export interface SoughtLog {
  name: string;
  /** Where its streams last were, the oldest first, and then where its link leads. */
  knownPaths: string[];
  /** A file that was last written before this time has nothing that is wanted. */
  since: number;
  /** Whether a stream has lost its file. Only then are files wanted whose names say nothing. */
  hasMissingStream: boolean;
}

/** One walk through a folder and the folders below it. */
interface Walk {
  root: string;
  since: number;
  /** `folders` are the names on the way from the root. */
  enters(folders: string[]): boolean;
  takes(path: string, folders: string[]): Named | undefined;
}

/** The limits of one walk. Archive folders and the newest go first. */
const MAX_DEPTH = 6;
const MAX_FOLDERS = 2000;
const MAX_STATS = 20_000;
/** Each file that is found is opened. So of those whose names say nothing, a walk gives only the newest. */
const MAX_OTHERS = 1000;

const underAnyName = (path: string): Named => ({ path, role: 'other', liveName: path });
const isInArchive = (folders: string[]): boolean => folders.every(isArchiveFolder);

export class Search {
  /** The folders below which a limit ended the walk. */
  readonly cutShort: string[] = [];
  private readonly listings = new Map<string, Listing>();
  private readonly stats = new Map<string, FileStats | undefined>();
  private readonly found: FoundFile[][] = [];

  constructor(
    private readonly selection: Selection,
    private readonly disk: Disk,
  ) {}

  /** A file may be in the result several times, in different roles. */
  async find(logs: SoughtLog[]): Promise<FoundFile[]> {
    const byFolder = new Map<string, SoughtLog>();
    const near = new Map<string, number>();
    for (const log of logs) {
      byFolder.set(dirname(log.name), widest(log, byFolder.get(dirname(log.name))));
      await this.inSeries(log);
      for (const path of log.hasMissingStream ? [log.name, ...log.knownPaths] : [])
        for (const folder of [dirname(path), dirname(await this.disk.realPath(path))])
          near.set(folder, Math.min(log.since, near.get(folder) ?? log.since));
    }
    for (const [folder, since] of near) await this.beside(folder, since);
    for (const [folder, log] of byFolder) await this.below(folder, log);
    for (const pattern of this.selection.rotatedPaths) await this.inRotatedPath(pattern, logs.reduce(widest));
    return this.found.flat();
  }

  /** The files and folders that an entry of `rotatedPaths` matches now. */
  async matchesOf(pattern: Pattern): Promise<string[]> {
    if (!pattern.isGlob) return (await this.stat(pattern.path)) ? [pattern.path] : [];
    const subfolders: Subfolders = async (folder, links) =>
      this.listings.size < MAX_FOLDERS ? subfoldersIn(await this.list(folder), links) : [];
    const paths: string[] = [];
    for (const folder of await pattern.folders(subfolders))
      for (const name of (await this.list(folder)).keys()) paths.push(join(folder, name));
    return paths.filter((path) => pattern.matches(path));
  }

  /** Any file in the folder that no poll lists. A plain file is cheap to open, so its time does not matter. */
  private async beside(root: string, since: number): Promise<void> {
    for (const isPacked of [false, true]) {
      const takes = (path: string): Named | undefined =>
        isPackedName(path) === isPacked && !this.selection.takes(path) ? underAnyName(path) : undefined;
      await this.walk({ root, since: isPacked ? since : Number.NEGATIVE_INFINITY, enters: () => false, takes });
    }
  }

  /** A name counts only in archive folders. Any other folder may belong to another log with the same names. */
  private below(root: string, { since, hasMissingStream }: SoughtLog): Promise<void> {
    const hasOwnLog = (folders: string[], name: string): boolean =>
      !hasMonth(folders.join('/')) &&
      [[], folders].every((below) => this.listings.get(join(root, ...below))?.has(name));
    return this.walk({
      root,
      since,
      enters: (folders) => hasMissingStream || isInArchive(folders),
      takes: (path, folders) => {
        if (folders.length === 0) return undefined;
        const liveName = isInArchive(folders) ? this.selection.formerPathOf(path, root) : undefined;
        if (liveName && !hasOwnLog(folders, basename(liveName))) return { path, role: 'rotated', liveName };
        return hasMissingStream ? underAnyName(path) : undefined;
      },
    });
  }

  private async inRotatedPath(pattern: Pattern, { since, hasMissingStream }: SoughtLog): Promise<void> {
    const root = pattern.isGlob || (await this.stat(pattern.path))?.kind !== 'folder' ? pattern.base : pattern.path;
    const matches = await this.matchesOf(pattern);
    const [matched, onTheWay] = [new Set(matches), new Set(matches.flatMap((path) => [...ancestorsOf(path, root)]))];
    const isWithin = (path: string): boolean => [path, ...ancestorsOf(path, root), root].some((at) => matched.has(at));
    return this.walk({
      root,
      since,
      enters: (folders) => onTheWay.has(join(root, ...folders)) || isWithin(join(root, ...folders)),
      takes: (path, folders) => {
        if (!isWithin(path)) return undefined;
        const liveName = this.selection.onlyFormerPathOf(path);
        if (liveName && isInArchive(folders)) return { path, role: 'rotated', liveName };
        return hasMissingStream ? underAnyName(path) : undefined;
      },
    });
  }

  /** The other periods of the paths that the log has had, such as cronolog's. */
  private async inSeries({ name, knownPaths, since }: SoughtLog): Promise<void> {
    const paths = [...new Set(knownPaths)].filter((path) => path !== name && this.selection.liveNameOf(path) !== name);
    // The first and the last are enough, unless the log has changed its form of names.
    const [first, last] = [paths[0], paths.at(-1)];
    if (first === undefined || last === undefined) return;
    const whole = seriesBetween(first, last);
    for (const known of whole ? [last] : new Set([first, last])) {
      const series = whole ?? seriesBetween(known, known);
      if (!series) continue;
      const root = dirname(`${series.prefix}x`);
      const names = relative(root, dirname(known)).split(sep).filter(Boolean);
      const lettersOf = (folder = ''): string => (isDatedFolder(folder) ? '0' : folder.replace(/\d/g, '0'));
      await this.walk({
        root,
        since,
        enters: (folders) => lettersOf(folders.at(-1)) === lettersOf(names[folders.length - 1]),
        takes: (path) => (series.has(path) ? { path, role: 'rotated', liveName: name } : undefined),
      });
    }
  }

  private async walk(walk: Walk): Promise<void> {
    const files: FoundFile[] = [];
    const queue: string[][] = [[]];
    let statsLeft = MAX_STATS;
    for (const folders of queue) {
      const folder = join(walk.root, ...folders);
      const subfolders: { name: string; mtime: number }[] = [];
      for (const [name, kind] of await this.list(folder)) {
        const path = join(folder, name);
        const named = kind === 'folder' || isOtherArchiveName(name) ? undefined : walk.takes(path, folders);
        const isEntered = kind !== 'other' && folders.length < MAX_DEPTH && walk.enters([...folders, name]);
        const stats = (named || isEntered) && statsLeft-- > 0 ? await this.stat(path) : undefined;
        if (named && stats?.kind === 'file' && stats.mtime >= walk.since) files.push({ ...named, stats });
        // A link is followed only where its name says that rotated files are there.
        if (isEntered && stats?.kind === 'folder' && (kind === 'folder' || isArchiveFolder(name)))
          subfolders.push({ name, mtime: stats.mtime });
      }
      for (const name of worthEntering(subfolders, walk.since))
        if (queue.length < MAX_FOLDERS) queue.push([...folders, name]);
    }
    if (statsLeft < 0 || queue.length === MAX_FOLDERS) this.cutShort.push(walk.root);
    const others = files.filter(({ role }) => role === 'other').sort((a, b) => b.stats.mtime - a.stats.mtime);
    this.found.push(
      files.filter(({ role }) => role !== 'other'),
      others.slice(0, MAX_OTHERS),
    );
  }

  /** The last names come first, since they have the latest dates. A folder that can't be listed counts as empty. */
  private async list(folder: string): Promise<Listing> {
    let names = this.listings.get(folder);
    if (!names) {
      names = new Map([...(await this.disk.list(folder).catch(() => []))].reverse());
      this.listings.set(folder, names);
    }
    return names;
  }

  private async stat(path: string): Promise<FileStats | undefined> {
    if (!this.stats.has(path)) this.stats.set(path, await this.disk.stat(path).catch(() => undefined));
    return this.stats.get(path);
  }
}

function widest(a: SoughtLog, b: SoughtLog = a): SoughtLog {
  return { ...a, since: Math.min(a.since, b.since), hasMissingStream: a.hasMissingStream || b.hasMissingStream };
}

/** The folders between the root and the path. */
function* ancestorsOf(path: string, root: string): Generator<string> {
  for (let folder = dirname(path); folder.length > root.length; folder = dirname(folder)) yield folder;
}

/**
 * Of the dated folders that have had no new name since then, only the latest can have been written to. The one before
 * it is entered too, for a rotation that dates its folder by the day before.
 */
function worthEntering(subfolders: { name: string; mtime: number }[], since: number): string[] {
  let past = 0;
  return subfolders
    .sort((a, b) => Number(isArchiveFolder(b.name)) - Number(isArchiveFolder(a.name)) || b.mtime - a.mtime)
    .filter(({ name, mtime }) => !isDatedFolder(name) || mtime >= since || ++past <= 2)
    .map(({ name }) => name);
}
