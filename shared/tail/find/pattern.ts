// One name or glob of the config: which folders it reaches, and which names it matches there.
import { basename, dirname, join, resolve, sep } from 'node:path';
import picomatch from 'picomatch/posix.js';
import type { Listing } from '../disk.ts';

/** Stops `**` in a tree that has no end. */
const MAX_DEPTH = 16;
const OPTIONS = { nonegate: true, posix: true, nocase: sep !== '/' };
export const slashed = (path: string): string => (sep === '/' ? path : path.replaceAll(sep, '/'));

/** With `links`, symbolic links are listed too, since they may lead to folders. `**` follows no link, to avoid loops. */
export type Subfolders = (folder: string, links: boolean) => Promise<string[]>;

export function subfoldersIn(names: Listing, links: boolean): string[] {
  return [...names].flatMap(([name, kind]) => (kind === 'folder' || (links && kind === 'link') ? name : []));
}

/** A test of a whole text against a glob, in which `*` takes hidden names too. A name also stands for itself. */
export function globTest(glob: string): (text: string) => boolean {
  const matches = picomatch(glob, { ...OPTIONS, dot: true });
  return (text) => text === glob || matches(text);
}

export class Pattern {
  readonly path: string;
  readonly isGlob: boolean;
  /** The last folder before any wildcard. */
  readonly base: string;
  /** A test of the name for each level of folders below the base. Null stands for `**`. */
  private readonly levels: (((name: string) => boolean) | null)[] = [];
  private readonly glob?: (path: string) => boolean;
  private nameTest?: (name: string) => boolean;

  /** With `dot`, a wildcard matches hidden names too. */
  constructor(
    readonly written: string,
    { dot = false } = {},
  ) {
    this.path = resolve(written);
    // Only what was written is a glob: the working directory's name may have brackets too.
    const { base, glob, isGlob } = picomatch.scan(slashed(written), { nonegate: true, noparen: true });
    this.isGlob = isGlob;
    this.base = isGlob ? resolve(base) : dirname(this.path);
    if (!isGlob) return;
    const options = { ...OPTIONS, dot };
    const parts = glob.split('/');
    this.glob = picomatch(glob, options);
    // Braces that span folders can't be taken a level at a time.
    const folders = /\{[^}]*\//.test(glob) ? ['**'] : parts.at(-1) === '**' ? parts : parts.slice(0, -1);
    this.levels = folders.filter(Boolean).map((part) => (part === '**' ? null : picomatch(part, options)));
  }

  /** Whether all that it matches is in `base` itself. */
  get hasOneFolder(): boolean {
    return this.levels.length === 0;
  }

  /** A name such as `site[1].log` also stands for itself. */
  matches(path: string): boolean {
    if (path === this.path) return true;
    const prefix = this.base.endsWith(sep) ? this.base : this.base + sep;
    return this.glob !== undefined && path.startsWith(prefix) && this.glob(slashed(path.slice(prefix.length)));
  }

  /** Whether it matches a file of this name in some folder. */
  matchesName(name: string): boolean {
    this.nameTest ??= globTest(basename(this.path));
    return this.nameTest(name);
  }

  async folders(subfolders: Subfolders): Promise<string[]> {
    const addTree = async (into: string[], folder: string, depth: number): Promise<void> => {
      into.push(folder);
      for (const name of depth < MAX_DEPTH ? await subfolders(folder, false) : [])
        if (!name.startsWith('.')) await addTree(into, join(folder, name), depth + 1);
    };
    let folders = [this.base];
    for (const level of this.levels) {
      const next: string[] = [];
      for (const folder of folders) {
        if (!level) await addTree(next, folder, 0);
        else for (const name of await subfolders(folder, true)) if (level(name)) next.push(join(folder, name));
      }
      folders = next;
    }
    return this.hasOneFolder ? folders : [...folders, dirname(this.path)];
  }
}
