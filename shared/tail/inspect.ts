// What a tailer would follow, for `-check`. It changes nothing.
import { Disk, HUNG_MS } from './disk.ts';
import { Finder } from './find/finder.ts';
import { Search } from './find/search.ts';
import { Selection } from './find/selection.ts';
import type { TailerOptions } from './options.ts';
import type { Overlaps } from './overlaps.ts';
import { explain, type Unreadable } from './problems.ts';
import { LogFile } from './read/log-file.ts';

export interface Inspection {
  files: { file: string; bytes: number }[];
  unreadable: Unreadable[];
  /** The entries of `paths` that match no file. */
  unmatched: string[];
  /** What is left out and why, and what may be a mistake. */
  notes: string[];
}

export type InspectedRoute = Pick<TailerOptions, 'label' | 'fileSets' | 'rotatedPaths' | 'compression'>;

/** Give all routes the same `overlaps`. Rejects if a file system hangs. */
export function inspect(route: InspectedRoute, overlaps: Overlaps): Promise<Inspection> {
  const disk = new Disk();
  return disk.unlessHung(HUNG_MS, inspectOn(disk, route, overlaps));
}

async function inspectOn(disk: Disk, route: InspectedRoute, overlaps: Overlaps): Promise<Inspection> {
  const selection = new Selection(route, route.compression !== undefined);
  const finder = new Finder(selection, disk);
  const matched = (await finder.find()).filter(({ role }) => role === 'matched');
  const files: Inspection['files'] = [];
  const unreadable = [...finder.problems].map(([file, error]) => ({ file, error }));
  const leftOut = finder.leftOut();
  const notes: string[] = [];
  for (const { path, stats } of matched) {
    const overlap = overlaps.claim(stats, path, route.label);
    if (overlap) notes.push(overlap);
    try {
      await new LogFile(path, stats, disk).readHead(route.compression);
      if (stats.size > 0 && selection.isTooOld(path, Date.now() - stats.mtime)) leftOut.set(path, tooOld(stats.mtime));
      else files.push({ file: path, bytes: stats.size });
    } catch (error) {
      unreadable.push({ file: path, error: explain(error) });
    }
  }
  for (const pattern of selection.rotatedPaths) {
    if ((await new Search(selection, disk).matchesOf(pattern)).length === 0)
      notes.push(`nothing matches ${pattern.written} of "rotatedPaths": correct it, unless it is yet to come`);
  }
  for (const [path, reason] of leftOut) notes.push(`${path} is left out: ${reason}`);
  // An entry whose files are all packed is a mistake. One whose files are all excluded or old is not.
  const chosenOut = [...leftOut.keys()].filter((path) => selection.takes(path) || !selection.matches(path));
  const names = [...[...files, ...unreadable].map(({ file }) => file), ...chosenOut];
  return { files, unreadable, unmatched: selection.unmatched(names), notes };
}

function tooOld(mtime: number): string {
  const time = new Date(mtime).toISOString().replace(/\.\d+/, '');
  return `it was last written at ${time}, before "ignoreOlder". Unless it is followed already, only what is added to it is sent`;
}
