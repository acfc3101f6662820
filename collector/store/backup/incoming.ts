// A backup first writes all that is new to <folder>/incoming/, where no reader looks. Its plan comes last. From then on
// the run counts: whoever opens the folder next carries out the plan, however often that is interrupted.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { bytesOf, type Disk, replaceFile } from '../disk.ts';

/** Paths are relative to the backup's folder. */
export interface Plan {
  /** Each file of incoming/ becomes the file `to`, or with `at` its end from that offset on. */
  moves: { name: string; to: string; at?: number }[];
  removals: string[];
}

const VERSION = 1;

export const incomingPath = (folder: string, name = ''): string => join(folder, 'incoming', name);
const planPath = (folder: string): string => incomingPath(folder, 'plan.json');

/** Whether a run is putting its files in place, or was interrupted while it did. */
export const hasPlan = (folder: string): boolean => existsSync(planPath(folder));

export async function savePlan(disk: Disk, folder: string, plan: Plan): Promise<void> {
  await disk.syncFolder(incomingPath(folder));
  await replaceFile(disk, planPath(folder), [Buffer.from(JSON.stringify({ version: VERSION, ...plan }))]);
}

async function append(disk: Disk, from: string, to: string, at: number): Promise<void> {
  const file = await disk.open(to);
  try {
    let position = at;
    for await (const bytes of bytesOf(from)) {
      await file.write([bytes], position);
      position += bytes.length;
    }
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Carries out the plan, if there is one. */
export async function finishBackup(disk: Disk, folder: string): Promise<void> {
  if (!hasPlan(folder)) return;
  const { version, moves, removals }: Plan & { version: number } = JSON.parse(readFileSync(planPath(folder), 'utf8'));
  if (version !== VERSION)
    throw new Error(`a newer collector left a backup unfinished in ${folder}: run that one again`);
  for (const { name, to, at } of moves) {
    const [from, path] = [incomingPath(folder, name), join(folder, to)];
    if (!existsSync(from)) continue;
    if (at !== undefined) await append(disk, from, path, at);
    else {
      await disk.makeFolder(dirname(path));
      for (let up = dirname(to); up !== '.'; up = dirname(up)) await disk.syncFolder(join(folder, dirname(up)));
      await disk.rename(from, path);
      await disk.syncFolder(dirname(path));
    }
  }
  for (const path of removals) await disk.remove(join(folder, path));
  for (const day of new Set(removals.map((path) => join(folder, dirname(path))))) {
    await disk.syncFolder(day).catch(() => {});
    // It stays if anything is left in it.
    await rmdir(day).catch(() => {});
  }
  await disk.remove(planPath(folder));
  await disk.syncFolder(incomingPath(folder));
  for (const name of readdirSync(incomingPath(folder))) await disk.remove(incomingPath(folder, name));
  await rmdir(incomingPath(folder));
}
