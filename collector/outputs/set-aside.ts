// Records that a database refused for good: <dataDir>/set-aside/<output>/<day of the refusal>.jsonl
// They are not rejects. The store has them, so replaying them would store them twice.
import { open, readdir, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { realDisk } from '../store/disk.ts';
import { dayOf } from '../store/segment.ts';
import type { Refused } from './batch.ts';

const FOLDER = 'set-aside';
const DAY_MS = 86_400_000;
/** A database that refuses everything must not fill the disk with a second copy of the store. */
const MAX_FILE_BYTES = 64 * 1024 * 1024;

/** Gives the file that lists them, or undefined if today's is full. */
export async function setAside(dataDir: string, output: string, refused: Refused[]): Promise<string | undefined> {
  const folder = join(dataDir, FOLDER, `${output.replace(/\W+/g, '-').slice(0, 80)}-${crc32(output).toString(16)}`);
  const path = join(folder, `${dayOf(Date.now())}.jsonl`);
  if (((await stat(path).catch(() => undefined))?.size ?? 0) >= MAX_FILE_BYTES) return undefined;
  const time = new Date().toISOString();
  await realDisk.makeFolder(folder);
  const file = await open(path, 'a', 0o600);
  try {
    await file.appendFile(refused.map((entry) => `${JSON.stringify({ time, output, ...entry })}\n`).join(''));
    await file.datasync();
  } finally {
    await file.close();
  }
  return path;
}

export async function expireSetAside(dataDir: string, retentionDays: number): Promise<void> {
  const oldest = dayOf(Math.max(0, Date.now() - retentionDays * DAY_MS));
  for (const name of await readdir(join(dataDir, FOLDER), { recursive: true }).catch(() => [])) {
    const day = /^(\d{4}-\d\d-\d\d)\.jsonl$/.exec(basename(name))?.[1];
    if (day && day < oldest) await rm(join(dataDir, FOLDER, name), { force: true });
  }
}
