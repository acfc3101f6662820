// What a tailer would follow, for `-check`. It changes nothing.

import { Finder } from './find/finder.ts';
import type { Inspection, TailerOptions } from './options.ts';
import { explain } from './problems.ts';
import { LogFile } from './read/log-file.ts';
import { Budget } from './send/budget.ts';

export async function inspect(paths: string[], compression?: TailerOptions['compression']): Promise<Inspection> {
  const finder = new Finder(paths, compression !== undefined);
  const matched = finder.find().filter(({ role }) => role === 'matched');
  const budget = new Budget();
  const files: Inspection['files'] = [];
  const unreadable = [...finder.problems].map(([file, error]) => ({ file, error }));
  for (const sighting of matched) {
    try {
      await new LogFile('', sighting, budget, 0).opening(compression);
      files.push({ file: sighting.path, bytes: sighting.stats.size });
    } catch (error) {
      unreadable.push({ file: sighting.path, error: explain(error) });
    }
  }
  return { files, unreadable, unmatched: finder.unmatched([...files, ...unreadable].map(({ file }) => file)) };
}
