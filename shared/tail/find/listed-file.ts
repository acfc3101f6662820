// One name that the finder lists, and what the last look at it showed.
import { promises } from 'node:fs';
import { join } from 'node:path';
import type { Disk, FileStats } from '../disk.ts';
import { explain } from '../problems.ts';
import type { FoundFile, Named } from './found-file.ts';
import { LookTimes } from './look-times.ts';
import { isPackedName } from './names.ts';

/** Such a link leads to the output of whichever process opens it. */
const OWN_OUTPUT = /^\/(?:dev\/(?:stdout|stderr|fd\/\d+)|proc\/self\/fd\/\d+)$/;
export const PIPE = 'it is a pipe or a device; log to a file, or add it to "exclude"';

export class ListedFile extends LookTimes {
  found?: FoundFile;
  /** Why a name that `paths` match can't be read. */
  problem?: string;
  readonly isPacked: boolean;

  /** `isNamed`: an entry of `paths` is this very path, with no wildcard. */
  constructor(
    readonly named: Named,
    readonly isLink = false,
    readonly isNamed = false,
  ) {
    super();
    this.isPacked = isPackedName(named.path);
  }

  async look(disk: Disk, isInLinkedFolder = false): Promise<void> {
    const { path, role, liveName } = this.named;
    const before = this.found;
    const [now, isFirst] = [Date.now(), this.changedAt === 0];
    this.lookedAt = now;
    let problem: string | undefined;
    try {
      const stats = await disk.stat(path);
      // A new object for each look at thousands of quiet files would fill the heap with garbage.
      if (before && stats && isUnchanged(before.stats, stats)) return;
      let target = before?.target;
      if ((this.isLink || isInLinkedFolder) && role === 'matched' && stats?.key !== before?.stats.key) {
        if (OWN_OUTPUT.test(await disk.run(path, () => promises.readlink(path)).catch(String))) throw new Error(PIPE);
        target = await disk.realPath(path);
      }
      this.found = stats?.kind === 'file' ? { path, role, liveName, stats, target } : undefined;
      if (stats?.kind === 'pipe or device' || (stats?.kind === 'socket' && this.isNamed)) problem = PIPE;
      if (stats?.kind === 'folder' && this.isNamed)
        problem = `it is a folder; name the files in it, as with ${join(path, '*.log')}`;
    } catch (error) {
      [this.found, problem] = [undefined, explain(error)];
    }
    this.problem = role === 'matched' ? problem : undefined;
    if (isFirst) this.changedAt = Math.min(now, this.found?.stats.mtime || now);
    else if (before || this.found) this.changedAt = now;
  }
}

/** Every write, link, rename and change of rights sets the `ctime`, where the file system keeps one. */
function isUnchanged(a: FileStats, b: FileStats): boolean {
  return a.key === b.key && a.birth === b.birth && a.size === b.size && a.mtime === b.mtime && a.ctime === b.ctime;
}
