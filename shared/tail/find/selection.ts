// Which files the config chooses for a route, by their names alone.
import { basename, dirname, join, parse } from 'node:path';
import { ListMap } from '../../list-map.ts';
import { formerNamesOf, isOtherArchiveName, isPackedName, liveNamesOf, toolOfName } from './names.ts';
import { globTest, Pattern, type Subfolders, slashed } from './pattern.ts';

/** Relative names and globs start at the working directory. */
export interface FileSet {
  /** File names and globs. One that begins with `!` is an entry of `exclude`. */
  paths: string[];
  /** Globs of files and folders to leave out. One with no slash matches a file's name. */
  exclude?: string[];
  /** A file that was last written longer ago when it is first seen is sent only from its end on. 0: no limit. */
  ignoreOlderMs?: number;
  /** It is no fault if these paths match no file. */
  isOptional?: boolean;
}

export interface FileChoice {
  /** The `exclude` of one set does not hold for the `paths` of another. */
  fileSets: FileSet[];
  /** More folders or globs in which to search for rotated files. */
  rotatedPaths?: string[];
  /** The `paths` of other routes whose files may be rotated to the same `rotatedPaths`. */
  otherPaths?: string[];
}

interface Exclusion {
  written: string;
  /** It can leave out a folder too, with all that is below it. */
  isPath: boolean;
  matches(path: string): boolean;
}

interface Included {
  pattern: Pattern;
  exclusions: Exclusion[];
  ignoreOlderMs?: number;
  isOptional?: boolean;
}

/** `!(a).log` is a glob of its own. */
export const isNegated = (entry: string): boolean => /^!(?!\()./.test(entry);

function exclusionOf(written: string): Exclusion {
  const glob = slashed(written).replace(/(?<=.)\/+$/, '');
  if (!slashed(written).includes('/')) {
    const test = globTest(glob);
    return { written, isPath: false, matches: (path) => test(basename(path)) };
  }
  // A glob that begins with `**` is meant for any place, and not only for the working directory.
  const pattern = new Pattern(glob.startsWith('**') ? parse(process.cwd()).root + glob : glob, { dot: true });
  const matches = (path: string): boolean =>
    pattern.matches(path) || (dirname(path) !== path && matches(dirname(path)));
  return { written, isPath: true, matches };
}

export class Selection {
  readonly rotatedPaths: Pattern[];
  /** The entries of `paths` that have no wildcard, and their names by their folders. */
  readonly plainPaths: Set<string>;
  readonly plainNames = new ListMap<string, string>();
  private readonly included: Included[];
  /** A web server's config may name thousands of logs, so a name is not tried on each. */
  private readonly byPlainPath = new ListMap<string, Included>();
  private readonly globs: Included[];
  private readonly otherPatterns: Pattern[];

  /** With `takesGzips`, `paths` match gzip files too. */
  constructor(
    { fileSets, rotatedPaths = [], otherPaths = [] }: FileChoice,
    private readonly takesGzips = false,
  ) {
    const patternsOf = (paths: string[]): Pattern[] =>
      paths.flatMap((path) => (isNegated(path) ? [] : new Pattern(path)));
    this.included = fileSets.flatMap(({ paths, exclude = [], ignoreOlderMs, isOptional }) => {
      const exclusions = [...exclude, ...paths.filter(isNegated).map((path) => path.slice(1))].map(exclusionOf);
      return patternsOf(paths).map((pattern) => {
        const isExcluded = !pattern.isGlob && exclusions.some(({ matches }) => matches(pattern.path));
        return { pattern, exclusions, ignoreOlderMs, isOptional: isOptional || isExcluded };
      });
    });
    this.rotatedPaths = rotatedPaths.map((path) => new Pattern(path.replace(/(?<=.)[\\/]+$/, '')));
    for (const entry of this.included) if (!entry.pattern.isGlob) this.byPlainPath.add(entry.pattern.path, entry);
    this.globs = this.included.filter(({ pattern }) => pattern.isGlob);
    this.plainPaths = new Set(this.byPlainPath.keys());
    for (const path of this.plainPaths) this.plainNames.add(dirname(path), basename(path));
    this.otherPatterns = patternsOf(otherPaths);
  }

  /** Whether `paths` match the name, and `exclude` does not. */
  matches(path: string): boolean {
    return this.entriesFor(path).some((entry) => !exclusionFor(entry, path));
  }

  /** Whether the file is sent as a log of its own. Of a packed file, only what its log had not sent is read. */
  takes(path: string): boolean {
    return this.matches(path) && (!isPackedName(path) || (this.takesGzips && !toolOfName(path)));
  }

  liveNameOf(path: string): string {
    return liveNamesOf(path).find((name) => this.matches(name)) ?? path;
  }

  /** The matched name that this file would have had in that folder, before it was moved to an archive folder. */
  formerPathOf(path: string, folder: string): string | undefined {
    return formerNamesOf(basename(path))
      .map((name) => join(folder, name))
      .find((former) => this.takes(former));
  }

  /** The same for a file in `rotatedPaths`. Undefined if logs in several folders, or in another route, could have it. */
  onlyFormerPathOf(path: string): string | undefined {
    const names = formerNamesOf(basename(path));
    const patterns = [...this.included.map(({ pattern }) => pattern), ...this.otherPatterns];
    const [first, ...others] = patterns.filter((pattern) => names.some((name) => pattern.matchesName(name)));
    const isOnly = first?.hasOneFolder && others.every(({ hasOneFolder, base }) => hasOneFolder && base === first.base);
    return isOnly ? this.formerPathOf(path, first.base) : undefined;
  }

  /** Where several entries match the file, the one that passes over the least counts. */
  isTooOld(path: string, ageMs: number): boolean {
    const passesOver = ({ ignoreOlderMs }: Included): boolean => ageMs > (ignoreOlderMs || Number.POSITIVE_INFINITY);
    return (
      this.included.some(passesOver) &&
      this.entriesFor(path).every((entry) => passesOver(entry) || exclusionFor(entry, path))
    );
  }

  /** For a name that `paths` match and that is not taken: why. */
  whyLeftOut(path: string): string | undefined {
    const [entry] = this.entriesFor(path);
    if (!entry) return undefined;
    if (!this.matches(path)) return excludedBy(exclusionFor(entry, path));
    if (isOtherArchiveName(path)) return 'it is an archive, not a log';
    return this.takes(path) ? undefined : 'it is compressed, so it is read only for lines that its log had not sent';
  }

  /** The entries of `paths` as they were written, without the negated and the optional ones. */
  get entries(): string[] {
    return this.included.flatMap(({ pattern, isOptional }) => (isOptional ? [] : pattern.written));
  }

  /** The entries of `paths` that match none of these names. */
  unmatched(names: string[]): string[] {
    const known = new Set(names);
    const isMatched = (pattern: Pattern): boolean =>
      pattern.isGlob ? names.some((name) => pattern.matches(name)) : known.has(pattern.path);
    return this.included.flatMap(({ pattern, isOptional }) =>
      isOptional || isMatched(pattern) ? [] : pattern.written,
    );
  }

  /** The folders that `paths` reach. One that is excluded is not entered, and `leftOut` hears of it. */
  async folders(subfolders: Subfolders, leftOut: (folder: string, reason: string) => void): Promise<string[]> {
    const folders: string[][] = [];
    for (const { pattern, exclusions } of this.included) {
      const isEntered = (folder: string): boolean => {
        const exclusion = exclusions.find(({ isPath, matches }) => isPath && matches(folder));
        if (exclusion) leftOut(folder, excludedBy(exclusion));
        return !exclusion;
      };
      const entered: Subfolders = async (folder, links) =>
        (await subfolders(folder, links)).filter((name) => isEntered(join(folder, name)));
      folders.push(await pattern.folders(entered));
    }
    return folders.flat();
  }

  /** The entries of `paths` that match the name, whether or not it is excluded. */
  private entriesFor(path: string): Included[] {
    return [...this.byPlainPath.get(path), ...this.globs.filter(({ pattern }) => pattern.matches(path))];
  }
}

/** A log's rotated files are left out with the log. */
function exclusionFor({ exclusions }: Included, path: string): Exclusion | undefined {
  return exclusions.find(({ matches }) => matches(path) || liveNamesOf(path).some(matches));
}

function excludedBy(exclusion: Exclusion | undefined): string {
  return `it is excluded by ${JSON.stringify(exclusion?.written)}`;
}
