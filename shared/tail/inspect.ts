// What a tailer would follow, for `-check`. It changes nothing.
import { Finder } from './find/finder.ts';
import { explain, type Unreadable } from './problems.ts';
import { LogFile } from './read/log-file.ts';
import type { Compression } from './read/packing.ts';

export interface Inspection {
  files: { file: string; bytes: number }[];
  unreadable: Unreadable[];
  /** The entries of `paths` that match no file. */
  unmatched: string[];
}

export async function inspect(paths: string[], compression?: Compression): Promise<Inspection> {
  const finder = new Finder(paths, compression !== undefined);
  const matched = finder.find().filter(({ role }) => role === 'matched');
  const files: Inspection['files'] = [];
  const unreadable = [...finder.problems].map(([file, error]) => ({ file, error }));
  for (const { path, stats } of matched) {
    try {
      await new LogFile(path, stats).readHead(compression);
      files.push({ file: path, bytes: stats.size });
    } catch (error) {
      unreadable.push({ file: path, error: explain(error) });
    }
  }
  return { files, unreadable, unmatched: finder.unmatched([...files, ...unreadable].map(({ file }) => file)) };
}
