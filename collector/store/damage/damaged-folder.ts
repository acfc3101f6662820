// <dataDir>/damaged/ keeps the files that a repair or a replay has replaced. It is laid out as the store is, and no reader
// looks into it.
import { link, rm, rmdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { codeOf } from '../../../shared/errors.ts';
import type { StoreSettings } from '../options.ts';
import { folderOf, type Place, pathOf, type Segment } from '../segment.ts';
import { placesIn } from '../survey.ts';

const rootOf = (dataDir: string): string => join(dataDir, 'damaged');

/** Gives the file a second name there, so that its own can be replaced or removed. Undefined if it is missing. */
export async function keepDamaged(
  { disk, dataDir }: Pick<StoreSettings, 'disk' | 'dataDir'>,
  place: Place,
  path: string,
): Promise<string | undefined> {
  const folder = folderOf(rootOf(dataDir), place);
  const kept = join(folder, `${new Date().toISOString().replace(/[-:.]/g, '')}-${basename(path)}`);
  await disk.makeFolder(folder);
  try {
    // Some file systems have no hard links.
    await link(path, kept).catch(() => disk.rename(path, kept));
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    await rmdir(folder).catch(() => {});
    return undefined;
  }
  for (const up of ['.', '..', '../..', '../../..', '../../../..']) await disk.syncFolder(join(folder, up));
  return kept;
}

/** Takes away the worse of a segment's two files. Only one that is sound, and so has nothing of its own, is deleted. */
export async function dropTwin(options: StoreSettings, twin: Segment): Promise<void> {
  const { disk, dataDir } = options;
  if (twin.damage) await keepDamaged(options, twin, pathOf(dataDir, twin));
  await disk.remove(pathOf(dataDir, twin));
  await disk.syncFolder(folderOf(dataDir, twin));
}

/** Removes the days for which `hasExpired` holds. */
export async function expireDamaged(dataDir: string, hasExpired: (place: Place) => boolean): Promise<void> {
  for (const place of placesIn(rootOf(dataDir))) {
    if (hasExpired(place)) await rm(folderOf(rootOf(dataDir), place), { recursive: true, force: true });
  }
}
