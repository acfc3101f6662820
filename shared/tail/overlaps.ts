// Notices when two routes of one process match the same file. That is allowed, but seldom meant.
import type { FileStats } from './disk.ts';

type FileId = Pick<FileStats, 'key' | 'birth'>;

export class Overlaps {
  /** The first route that matched each file, for as long as that route knows the file. */
  private readonly routes = new Map<string, { route: string; birth: number }>();
  /** At most one for each pair of routes. */
  private readonly told = new Set<string>();

  /** Gives a warning if another route has the file, once for each pair of routes. */
  claim({ key, birth }: FileId, path: string, route: string): string | undefined {
    const first = this.routes.get(key);
    if (first?.birth !== birth) this.routes.set(key, { route, birth });
    if (first?.birth !== birth || first.route === route) return undefined;
    const pair = [first.route, route].sort().join(' and ');
    if (this.told.has(pair)) return undefined;
    this.told.add(pair);
    return `${pair} both match ${path}, so the lines of each file that they share are stored twice; to store them once, add the file to "exclude" in one of the two`;
  }

  release({ key }: FileId, route: string): void {
    if (this.routes.get(key)?.route === route) this.routes.delete(key);
  }
}
