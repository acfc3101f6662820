// One entry of `paths`: which folders it reaches, and which names it matches there.
import { dirname, join, resolve, sep } from 'node:path';
import picomatch from 'picomatch/posix.js';

/** Stops `**` in a tree that has no end. */
const MAX_DEPTH = 16;
const slashed = (path: string): string => (sep === '/' ? path : path.replaceAll(sep, '/'));

/** With `links`, symbolic links are listed too, since they may lead to folders. `**` follows no link, to avoid loops. */
export type Subfolders = (folder: string, links: boolean) => string[];

export class Pattern {
  readonly path: string;
  readonly isGlob: boolean;
  private readonly base: string;
  /** A test of the name for each level of folders below the base. Null stands for `**`. */
  private readonly levels: (((name: string) => boolean) | null)[] = [];
  private readonly glob?: (path: string) => boolean;

  constructor(readonly written: string) {
    this.path = resolve(written);
    // Only what was written is a glob: the working directory's name may have brackets too.
    const { base, glob, isGlob } = picomatch.scan(slashed(written), { nonegate: true, noparen: true });
    this.isGlob = isGlob;
    this.base = isGlob ? resolve(base) : dirname(this.path);
    if (!isGlob) return;
    const options = { nonegate: true, posix: true, nocase: sep !== '/' };
    const parts = glob.split('/');
    this.glob = picomatch(glob, options);
    // Braces that span folders can't be taken a level at a time.
    const folders = /\{[^}]*\//.test(glob) ? ['**'] : parts.at(-1) === '**' ? parts : parts.slice(0, -1);
    this.levels = folders.filter(Boolean).map((part) => (part === '**' ? null : picomatch(part, options)));
  }

  /** A name such as `site[1].log` also stands for itself. */
  matches(path: string): boolean {
    if (path === this.path) return true;
    const prefix = this.base.endsWith(sep) ? this.base : this.base + sep;
    return this.glob !== undefined && path.startsWith(prefix) && this.glob(slashed(path.slice(prefix.length)));
  }

  folders(subfolders: Subfolders): string[] {
    const below = (folder: string, depth: number): string[] => [
      folder,
      ...(depth < MAX_DEPTH ? subfolders(folder, false) : [])
        .filter((name) => !name.startsWith('.'))
        .flatMap((name) => below(join(folder, name), depth + 1)),
    ];
    let folders = [this.base];
    for (const level of this.levels) {
      folders = folders.flatMap((folder) =>
        level
          ? subfolders(folder, true).flatMap((name) => (level(name) ? [join(folder, name)] : []))
          : below(folder, 0),
      );
    }
    return this.levels.length > 0 ? [...folders, dirname(this.path)] : folders;
  }
}
