// nginxpulse-collector backup

import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { ConfigError, codeOf, messageOf } from '../../shared/errors.ts';
import { withFlags } from '../../shared/flags.ts';
import { log, printable } from '../../shared/log.ts';
import { CONFIG_FLAG, loadStoreConfig } from '../config/load.ts';
import { withProgress } from '../runtime/progress-bar.ts';
import { type BackupResult, backUp, Outdated } from '../store/backup/backup.ts';
import { askToExamine } from '../store/damage/inspector.ts';
import { realDisk } from '../store/disk.ts';
import { type Area, readableLinesIn } from '../store/segment.ts';
import { StoreView } from '../store/store-view.ts';

const COMMAND = {
  usage:
    'Usage: nginxpulse-collector backup [flags] FOLDER\n\n' +
    'Makes FOLDER a whole copy of the store, which is a valid system.dataDir. The collector may be running.\n' +
    'Run again, it copies only what is new, and removes what the store no longer has.',
  flags: { config: CONFIG_FLAG },
  positionals: true,
} as const;

const MAX_TRIES = 5;

/** With links followed, as far as the path exists. */
function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}

async function run(dataDir: string, folder: string, tries = 1): Promise<BackupResult> {
  const store = await StoreView.open(dataDir);
  store.mustExist();
  const bytes = [...store.segments.values()].reduce((sum, { bytes }) => sum + bytes, 0);
  try {
    return await withProgress('copied', bytes, (step) => backUp(store, { disk: realDisk, folder, step }));
  } catch (error) {
    if (error instanceof Outdated && tries < MAX_TRIES) return run(dataDir, folder, tries + 1);
    if (!codeOf(error)) throw error;
    const remedy =
      'check the space and the permissions, and run it again. An earlier backup in the folder is still usable';
    throw new Error(`the backup failed (${messageOf(error)}): ${remedy}`);
  }
}

export const backupCommand = withFlags(COMMAND, async ({ flags, positionals }) => {
  const [given, ...more] = positionals;
  if (!given || more.length > 0)
    throw new ConfigError('name one folder: nginxpulse-collector backup -config FILE FOLDER');
  const { dataDir } = loadStoreConfig(flags.config).system;
  const folder = resolve(given);
  const [from, to] = [dataDir, folder].map((path) => realPath(path) + sep) as [string, string];
  if (from.startsWith(to) || to.startsWith(from))
    throw new ConfigError(`${folder} and the store in ${dataDir} overlap: name a folder outside the store`);

  process.umask(0o077);
  const { catalog, copiedBytes, removed, problems } = await run(dataDir, folder);
  for (const { id, text, isCovered } of problems) {
    log.warn(
      isCovered
        ? `the backup has a whole copy of a file that needs restoring: ${text}`
        : `the backup is incomplete: ${text}`,
    );
    askToExamine(dataDir, id);
  }
  const count = (area: Area): number => readableLinesIn(area, [...catalog.segments.values()]);
  const change = `${copiedBytes} bytes were copied, and ${removed} segments that the store no longer has were removed`;
  process.stdout.write(
    `${printable(`${folder} has ${count('sites')} records and ${count('rejects')} rejects. ${change}.`)}\n`,
  );
  return problems.every(({ isCovered }) => isCovered) ? 0 : 1;
});
