// One name that the finder lists, and what the last look at it showed.
import { promises } from 'node:fs';
import { join } from 'node:path';
import type { Disk } from '../disk.ts';
import { explain } from '../problems.ts';
import type { FoundFile, Named } from './found-file.ts';
import { LookTimes } from './look-times.ts';
import { isPackedName } from './names.ts';

/** Such a link leads to the output of whichever process opens it. */
const OWN_OUTPUT = /^\/(?:dev\/(?:stdout|stderr|fd\/\d+)|proc\/self\/fd\/\d+)$/;
const PIPE = 'it is a pipe or a device; log to a file, or add it to "exclude"';

export class ListedFile extends LookTimes {
  found?: FoundFile;
  /** Why a name that `paths` match can't be read. */
  problem?: string;
  readonly isPacked: boolean;

  /** `isNamed`: an entry of `paths` is this very path, with no wildcard. */
  constructor(
    readonly named: Named,
    readonly isLink = false,
    private readonly isNamed = false,
  ) {
    super();
    this.isPacked = isPackedName(named.path);
  }

  async look(disk: Disk): Promise<void> {
    const { path, role, liveName } = this.named;
    const before = this.found;
    const [now, isFirst] = [Date.now(), this.changedAt === 0];
    this.lookedAt = now;
    let problem: string | undefined;
    try {
      const stats = await disk.stat(path);
      let target = before?.target;
      if (this.isLink && role === 'matched' && stats?.key !== before?.stats.key) {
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
    const [old, fresh] = [before?.stats, this.found?.stats];
    if (isFirst) this.changedAt = Math.min(now, fresh?.mtime || now);
    else if (old?.key !== fresh?.key || old?.size !== fresh?.size || old?.mtime !== fresh?.mtime) this.changedAt = now;
  }
}
