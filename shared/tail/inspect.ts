// What a tailer would follow, for `-check`. It changes nothing.
import { Budget } from './budget.ts';
import { Finder } from './finder.ts';
import { LogFile } from './log-file.ts';
import type { Inspection, TailerOptions } from './options.ts';
import { explain } from './problems.ts';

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
