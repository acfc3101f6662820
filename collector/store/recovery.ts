// Brings the journal and the files into agreement after any stop. The only whole lines that it ever cuts are those of the
// one commit that the journal announced and that is provably incomplete, so was never acknowledged.
import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Appender } from './appender.ts';
import type { Catalog, Update } from './catalog.ts';
import { dropTwin } from './damage/damaged-folder.ts';
import { examine, hasItsSize } from './damage/examine.ts';
import { problemOf } from './damage/fault.ts';
import { cutFile } from './disk.ts';
import { readMended } from './earlier-journals.ts';
import { journalPath } from './journal.ts';
import type { Mismatch, StoreSettings } from './options.ts';
import { folderOf, type Place, pathOf, plainPath, type Segment, sealedPath } from './segment.ts';
import { type Address, findFiles, isDeleted, surveyStore } from './survey.ts';
import { isWritten, writesOf } from './unfinished.ts';

/** Finishes the commit that was under way if all of it reached the disk, and undoes it if not. */
async function settle({ disk, dataDir }: StoreSettings, catalog: Catalog, entry: Update): Promise<void> {
  const writes = writesOf(entry);
  const appender = new Appender(disk, dataDir);
  if (await isWritten(dataDir, entry)) {
    // After a kill the bytes may be only in the kernel's cache, and receipts are about to rely on them.
    await appender.append(writes.map((write) => ({ ...write, parts: [] }))).finally(() => appender.close());
    return catalog.apply(entry);
  }

  // Files that went on beyond this entry show that it was finished long ago, and that the journal has lost its end.
  const announced = new Map([...catalog.segments, ...(entry.segments ?? []).map((s) => [s.id, s] as const)]);
  const { found } = surveyStore(dataDir, announced);
  const wentOn =
    writes.some(({ id }) => found.get(id)?.sealed) ||
    [...found.values()].some(({ id, plain }) => (plain?.size ?? -1) > (announced.get(id)?.bytes ?? -1));
  if (!wentOn) await appender.undo(writes);
}

async function finishRemovals({ disk, dataDir }: StoreSettings, catalog: Catalog): Promise<void> {
  for (const segment of [...catalog.removing].flatMap((id) => catalog.segments.get(id) ?? [])) {
    for (const path of [plainPath, sealedPath]) await disk.remove(path(dataDir, segment));
    await disk.syncFolder(folderOf(dataDir, segment)).catch(() => {});
  }
  catalog.apply({ removed: [...catalog.removing] });
}

/**
 * Deleting a file or a day changes the time of the folder that held it. If that is older than the journal, nothing was
 * deleted: the folder was copied before it had the file, and the journal later.
 */
function wasNeverThere(dataDir: string, place: Place, stoppedAt: number): boolean {
  const folder = folderOf(dataDir, place);
  const holder = [folder, dirname(folder), dirname(dirname(folder))].find((path) => existsSync(path));
  return holder !== undefined && statSync(holder).mtimeMs < stoppedAt;
}

/** The segment as its files really are. Of two files, as a crash in the middle of sealing leaves, the better one stays. */
async function adopt(options: StoreSettings, address: Address, known?: Segment): Promise<Segment> {
  const { disk, dataDir, log } = options;
  const { segment, twin } = await examine(dataDir, address, { known });
  if (twin) await dropTwin(options, twin);
  if (segment.damage) log.error(problemOf(pathOf(dataDir, segment), segment.damage).text);
  if (segment.damage || segment.state === 'sealed' || segment.diskBytes === segment.bytes) return segment;
  await cutFile(disk, plainPath(dataDir, segment), segment.bytes);
  return { ...segment, diskBytes: segment.bytes };
}

/** `stoppedAt` is the time of the journal's file. */
export async function recover(options: StoreSettings, stoppedAt: number): Promise<Catalog> {
  const { disk, dataDir, log } = options;
  const { catalog, unfinished, damaged } = readMended(dataDir);
  if (unfinished) await settle(options, catalog, unfinished);
  await finishRemovals(options, catalog);

  const survey = surveyStore(dataDir, catalog.segments);
  for (const path of survey.unfinished) await disk.remove(path);
  for (const file of survey.clashing) {
    log.warn({ file }, 'this segment has the number of another, so the collector ignores it: give it an unused number');
  }

  const mismatches: Mismatch[] = [];
  const deleted: number[] = [];
  let unannounced = 0;
  for (const address of new Map<number, Address>([...survey.found, ...catalog.segments]).values()) {
    const known = catalog.segments.get(address.id);
    const found = survey.found.get(address.id) ?? findFiles(dataDir, address);
    const isAsKnown = known && hasItsSize(known, found);
    if (isAsKnown && !(found.plain && found.sealed)) continue;
    const wasNotCopied = !found.plain && !found.sealed && wasNeverThere(dataDir, address, stoppedAt);
    if (isDeleted(dataDir, address) && !wasNotCopied) {
      deleted.push(address.id);
      continue;
    }
    // With no folder, the day would pass for deleted from now on.
    if (wasNotCopied) await disk.makeFolder(folderOf(dataDir, address));
    const segment = await adopt(options, address, known);
    catalog.apply({ segments: [segment] });
    const gained = segment.lines - (known?.lines ?? 0);
    unannounced += gained;
    const { is } = segment.damage ?? {};
    // A sealed file never grows, so a copy has all of it, or misses it if it was sealed meanwhile.
    const lacksEnd = segment.state === 'sealed' ? wasNotCopied : is === 'missing' || is === 'short';
    if (gained > 0 || (lacksEnd && !known?.damage)) mismatches.push({ known, segment });
  }
  if (deleted.length > 0) log.warn({ segments: deleted.length }, 'days were deleted while the collector was stopped');
  catalog.apply({ removed: deleted });

  if (damaged > 0 || unannounced > 0) {
    // A segment that seems open may have been closed, and have newer ones after it.
    const open = [...catalog.segments.values()].filter(({ state }) => state === 'open');
    catalog.apply({ segments: open.map((segment) => ({ ...segment, state: 'closed' })) });
    log.warn(
      { file: journalPath(dataDir), damagedEntries: damaged, linesKept: unannounced },
      'the journal is damaged or older than the segments. Every record was kept, but some lines may be stored ' +
        'a second time. Check the disk, and copy the data folder only with "nginxpulse-collector backup"',
    );
  }
  if (mismatches.length > 0) catalog.apply({ notes: options.onMismatch(catalog, mismatches, options) });
  return catalog;
}
