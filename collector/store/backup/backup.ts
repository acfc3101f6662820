// Makes a folder a copy of the store as the journal had it at one moment, while a collector may go on writing.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { utimes } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { codeOf } from '../../../shared/errors.ts';
import { lockFolder } from '../../../shared/lock.ts';
import { orUndefined } from '../../../shared/or-undefined.ts';
import { Catalog } from '../catalog.ts';
import { expireDamaged } from '../damage/damaged-folder.ts';
import { type Problem, problemOf } from '../damage/fault.ts';
import { bytesOf, replaceFile, writeFile } from '../disk.ts';
import { formatOf, formatPath } from '../format.ts';
import { SECRETS_FOLDER } from '../hash-key.ts';
import { journalPath, snapshotOf } from '../journal.ts';
import { readCatalog } from '../read-catalog.ts';
import { pathOf, placeKey, plainPath, type Segment, sealedPath } from '../segment.ts';
import type { StoreView } from '../store-view.ts';
import { surveyStore } from '../survey.ts';
import { type Copying, copySegment } from './copy-segment.ts';
import { finishBackup, incomingPath, type Plan, savePlan } from './incoming.ts';
import { checkMarker, MARKER, markerOf } from './marker.ts';

export interface BackupResult {
  catalog: Catalog;
  copiedBytes: number;
  /** The segments that the backup had, and the store no longer has. */
  removed: number;
  /** The store's damaged files. `isCovered`: the backup has all the lines of it. */
  problems: (Problem & { id: number; isCovered: boolean })[];
}

/** A replay has turned rejects into records that are newer than the catalog, so the backup must begin again. */
export class Outdated extends Error {}

/** What the collector keeps beside the segments, less the caches that it makes again. */
const OTHER_FOLDERS = ['sources', 'host-keys', 'sent-lines', 'set-aside', SECRETS_FOLDER];
/** A collector that has run on the backup left these, and they would not fit the new segments. */
const CACHES = ['index', 'summaries', 'earlier-journals'];

function filesBelow(root: string, folders: string[]): string[] {
  return folders.flatMap((folder) =>
    (orUndefined(() => readdirSync(join(root, folder), { recursive: true, withFileTypes: true })) ?? [])
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => relative(root, join(parentPath, name))),
  );
}

/** These files may be newer than the journal, so their sizes and times are enough to go by. Gives the bytes copied. */
async function copyOthers({ disk, dataDir, folder }: Copying, plan: Plan): Promise<number> {
  const paths = new Set(filesBelow(dataDir, OTHER_FOLDERS));
  let bytes = 0;
  for (const to of paths) {
    const [source, had] = [dataDir, folder].map((root) => statSync(join(root, to), { throwIfNoEntry: false }));
    if (!source || (had?.size === source.size && Math.abs(had.mtimeMs - source.mtimeMs) < 1)) continue;
    const name = `other-${plan.moves.length}`;
    try {
      bytes += await writeFile(disk, incomingPath(folder, name), bytesOf(join(dataDir, to)));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') continue;
      throw error;
    }
    await utimes(incomingPath(folder, name), source.atime, source.mtimeMs / 1000);
    plan.moves.push({ name, to });
  }
  plan.removals.push(...filesBelow(folder, [...OTHER_FOLDERS, ...CACHES]).filter((path) => !paths.has(path)));
  return bytes;
}

async function copySegments(copying: Copying, store: StoreView, plan: Plan): Promise<BackupResult> {
  const { dataDir, folder } = copying;
  const had = readCatalog(folder).segments;
  const catalog = new Catalog();
  for (const update of store.catalog.updates()) catalog.apply(update);
  const result: BackupResult = { catalog, copiedBytes: 0, removed: 0, problems: [] };
  // What may be removed soon comes first: rejects, and then the oldest days.
  const rank = ({ area, day }: Segment): string => area + day;
  for (const known of [...store.segments.values()].sort((a, b) => rank(a).localeCompare(rank(b)))) {
    const { segment, staged, damage } = await copySegment(copying, known, had.get(known.id));
    if (damage && store.isRemoved(known)) {
      if (known.area === 'rejects')
        throw new Outdated('rejects are being replayed or removed: try again when that is done');
      catalog.apply({ removed: [known.id] });
      continue;
    }
    catalog.apply({ segments: [segment] });
    if (damage)
      result.problems.push({ ...problemOf(pathOf(dataDir, known), damage), id: known.id, isCovered: !segment.damage });
    if (staged) plan.moves.push({ name: staged.name, to: pathOf('', segment), at: staged.at });
    result.copiedBytes += staged?.bytes ?? 0;
  }

  const wanted = new Set([...catalog.segments.values()].map((segment) => pathOf('', segment)));
  const { found, clashing } = surveyStore(folder, had);
  const present = [...found.values()].flatMap((files) => [
    files.plain && plainPath('', files),
    files.sealed && sealedPath('', files),
  ]);
  for (const path of [...present, ...clashing.map((path) => relative(folder, path))])
    if (path && !wanted.has(path)) plan.removals.push(path);
  result.removed = [...had.keys()].filter((id) => !catalog.segments.has(id)).length;
  return result;
}

/** Whenever it is interrupted, the folder is as after this run or as after the one before. */
export async function backUp(store: StoreView, copying: Omit<Copying, 'dataDir'>): Promise<BackupResult> {
  const { disk, folder } = copying;
  if (store.journalProblem) throw new Error(`nothing was copied: ${store.journalProblem.text}`);
  if (!store.id)
    throw new Error(
      `nothing was copied: ${formatPath(store.dataDir)} is missing or damaged. Start the collector, which writes it again`,
    );
  // The lock is a file in the folder, so a folder that is no backup is refused before it is taken.
  checkMarker(folder, store.id, new Catalog());
  const lock = await lockFolder(folder);
  try {
    await finishBackup(disk, folder);
    checkMarker(folder, store.id, readCatalog(folder));
    if (!existsSync(join(folder, MARKER)))
      await replaceFile(disk, join(folder, MARKER), [markerOf(store.id, new Catalog())]);
    await disk.makeFolder(incomingPath(folder));
    await disk.syncFolder(folder);

    const plan: Plan = { moves: [], removals: [] };
    const result = await copySegments({ ...copying, dataDir: store.dataDir }, store, plan);
    result.copiedBytes += await copyOthers({ ...copying, dataDir: store.dataDir }, plan);
    const ownFiles: [string, Iterable<Buffer>][] = [
      [formatPath(''), [formatOf(store.id)]],
      [journalPath(''), snapshotOf(result.catalog.updates())],
      [MARKER, [markerOf(store.id, result.catalog, store.time)]],
    ];
    for (const [name, parts] of ownFiles) {
      await writeFile(disk, incomingPath(folder, name), parts);
      plan.moves.push({ name, to: name });
    }
    await savePlan(disk, folder, plan);
    await finishBackup(disk, folder);
    const days = new Set([...result.catalog.segments.values()].map(placeKey));
    await expireDamaged(folder, (place) => !days.has(placeKey(place)));
    return result;
  } finally {
    lock.release();
  }
}
