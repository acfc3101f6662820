// Web servers' configs in temporary folders, for tests.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Disk } from '../../shared/tail/disk.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { ConfigFiles } from '../server-config/config-files.ts';
import { readServerConfig } from '../server-config/read.ts';

/** `DIR` in a text stands for the folder. Gives the folder. */
export function writeFiles(files: Record<string, string>, folder: string = temporaryFolder()): string {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text.replaceAll('DIR/', `${folder}/`).replaceAll('"DIR"', `"${folder}"`));
  }
  return folder;
}

export interface Read {
  /** By their paths, without the folder. */
  logs: Record<string, { type: string; formats: string[]; host?: string }>;
  /** Each as `kind place: text`, without the folder. */
  notices: string[];
}

/** The first file is the main config. */
export async function readFiles(files: Record<string, string>, folder?: string, env = {}): Promise<Read> {
  const root = writeFiles(files, folder);
  const found = await readServerConfig(join(root, Object.keys(files)[0] ?? ''), new ConfigFiles(new Disk()), env);
  const short = (text: string): string => text.replaceAll(`${root}/`, '');
  return {
    logs: Object.fromEntries(found.logs.map(({ path, isGlob: _, ...log }) => [short(path), log])),
    notices: found.notices.map(({ kind, place, text }) => short(`${kind} ${place}: ${text}`)),
  };
}
