// The files that one reading of a server's config looks at. It remembers their versions, so that a change is noticed.
import { promises as fs } from 'node:fs';
import { join, parse, sep } from 'node:path';
import picomatch from 'picomatch/posix.js';
import { codeOf } from '../../shared/errors.ts';
import type { Disk, FileStats } from '../../shared/tail/disk.ts';
import { explain, isAbsence } from '../../shared/tail/problems.ts';
import { BrokenConfig, type Found } from './found.ts';

/** Lists of blocked addresses are the largest includes in use, with a few megabytes. */
const MAX_FILE_BYTES = 32 * 1024 * 1024;
const MAX_PATHS = 100_000;
/** A second write within one tick of the file system's clock may leave the file's times as they were. */
const CLOCK_TICK_MS = 20;
/** The wildcards of the C library, which both servers use. */
const GLOB_OPTIONS = { nonegate: true, posix: true, nobrace: true, noext: true, noglobstar: true };

export const hasWildcard = (path: string): boolean => /[*?[]/.test(path);

type Look = { stats?: FileStats; error?: unknown };

/** The content of a config counts. Of a log or a program, only whether it is there does. */
function versionOf({ stats, error }: Look, withContent: boolean): string {
  if (!stats) return codeOf(error) ?? 'absent';
  return withContent ? `${stats.key} ${stats.size} ${stats.mtime} ${stats.ctime}` : 'there';
}

export class ConfigFiles {
  private readonly versions = new Map<string, { version: string; withContent: boolean }>();
  private readonly changeTimes: number[] = [];

  constructor(readonly disk: Disk) {}

  get count(): number {
    return this.versions.size;
  }

  /** By default, any of those that were looked at. */
  async haveChanged(paths: Iterable<string> = this.versions.keys()): Promise<boolean> {
    for (const path of paths) {
      const known = this.versions.get(path);
      if (!known || versionOf(await this.look(path), known.withContent) !== known.version) return true;
    }
    return false;
  }

  /** When the first of the files that were read was changed after this time, if one was. */
  firstChangeAfter(time: number): number | undefined {
    return this.changeTimes.filter((each) => each > time).sort((a, b) => a - b)[0];
  }

  /** Undefined if nothing is there, or if this user may not look. */
  async kindOf(path: string): Promise<FileStats['kind'] | undefined> {
    return (await this.remember(path, false)).stats?.kind;
  }

  /** Rejects with the system's error. */
  async read(path: string): Promise<string> {
    const { stats, error } = await this.remember(path, true);
    if (error) throw error;
    if (stats && stats.kind !== 'file') throw new BrokenConfig(`${path} is a ${stats.kind}, and no config file`);
    if (stats && stats.size > MAX_FILE_BYTES) throw new Error(`it is larger than ${MAX_FILE_BYTES} bytes`);
    if (stats) this.changeTimes.push(stats.ctime);
    const text = await this.disk.run(path, () => fs.readFile(path, 'utf8'));
    return text.replace(/^\uFEFF/, '');
  }

  /** As `read`, but `found` hears of a file that can't be read, and the text is then empty. */
  readInclude(path: string, place: string, found: Found): Promise<string> {
    return this.read(path).catch((error) => {
      tellOfInclude(path, place, error, found);
      return '';
    });
  }

  /** The names in a folder, sorted as the C library sorts them. A folder that is not there has none. */
  async list(folder: string, place: string, found: Found): Promise<string[]> {
    await this.remember(folder, true);
    const names = await this.disk.list(folder).catch((error) => {
      if (!isAbsence(error)) tellOfInclude(folder, place, error, found);
      return new Map<string, unknown>();
    });
    return [...names.keys()].sort();
  }

  /** What an absolute pattern matches, in order. Wildcards match no hidden name. */
  async expand(pattern: string, place: string, found: Found): Promise<string[]> {
    const { root } = parse(pattern);
    const parts = pattern.slice(root.length).split(sep);
    const first = parts.findIndex(hasWildcard);
    if (first < 0) return [pattern];
    let paths = [join(root, ...parts.slice(0, first))];
    for (const part of parts.slice(first)) {
      const matches = picomatch(part.replace(/[()|+@]/g, '\\$&'), GLOB_OPTIONS);
      const next: string[] = [];
      for (const folder of paths) {
        for (const name of await this.list(folder, place, found)) if (matches(name)) next.push(join(folder, name));
      }
      paths = next;
    }
    return paths;
  }

  private look(path: string): Promise<Look> {
    return this.disk.stat(path).then(
      (stats) => ({ stats }),
      (error: unknown) => ({ error }),
    );
  }

  private async remember(path: string, withContent: boolean): Promise<Look> {
    if (this.versions.size >= MAX_PATHS) throw new BrokenConfig(`the config includes over ${MAX_PATHS} files`);
    const look = await this.look(path);
    const isFresh = withContent && Math.abs(Date.now() - (look.stats?.ctime ?? 0)) < CLOCK_TICK_MS;
    const version = isFresh ? 'unsettled' : versionOf(look, withContent);
    if (!this.versions.get(path)?.withContent) this.versions.set(path, { version, withContent });
    return look;
  }
}

function tellOfInclude(path: string, place: string, error: unknown, found: Found): void {
  if (error instanceof BrokenConfig) throw new BrokenConfig(`${place}: ${error.message}`);
  if (isAbsence(error)) found.missing ??= `${place}: it includes ${path}, which is not there`;
  const cause = isAbsence(error) ? 'it is not there; create it, or mount it where the agent runs' : explain(error);
  found.tell('unread', place, `cannot read the included ${path}, so any logs that it names are not followed: ${cause}`);
}
