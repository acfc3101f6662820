// Copies of the journal as it was at earlier compactions. They stand in for a damaged journal, and say where each stream
// stood before a segment had a given length, which the journal forgets when it is compacted. They may be deleted.
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Catalog, type Update } from './catalog.ts';
import { type Disk, replaceFile } from './disk.ts';
import { type JournalContent, journalPath, readJournal, snapshotOf } from './journal.ts';
import type { Segment } from './segment.ts';

/** Copy n is replaced at every 2^(n+1)th compaction, so their ages double. One is the first, or 256 compactions old. */
const COPIES = 10;
const [TABLE, KEY] = ['store', 'compactions'];

const pathOf = (dataDir: string, copy: number): string => join(dataDir, 'earlier-journals', String(copy));
const compactionsOf = (catalog: Catalog): number => Number(catalog.notes(TABLE).get(KEY) ?? 0);

export function countCompaction(catalog: Catalog): Catalog {
  catalog.apply({ notes: [[TABLE, KEY, compactionsOf(catalog) + 1]] });
  return catalog;
}

/** Call it after each compaction. */
export async function keepEarlierJournal(disk: Disk, dataDir: string, catalog: Catalog): Promise<void> {
  const before = compactionsOf(catalog) - 1;
  let copy = 0;
  while (copy < COPIES - 1 && before % 2 ** (copy + 1) === 0) copy++;
  const path = pathOf(dataDir, copy);
  await disk.makeFolder(dirname(path));
  await replaceFile(disk, path, snapshotOf(catalog.updates()));
}

/** For a store that begins anew in a folder that was not wholly emptied. */
export function dropEarlierJournals(dataDir: string): Promise<void> {
  return rm(dirname(pathOf(dataDir, 0)), { recursive: true, force: true });
}

/** The latest whole copy that is wanted. */
function latestCopy(dataDir: string, isWanted: (copy: Catalog) => boolean): Catalog | undefined {
  let latest = new Catalog();
  for (let copy = 0; copy < COPIES; copy++) {
    const { catalog, damaged } = readJournal(pathOf(dataDir, copy));
    if (damaged === 0 && compactionsOf(catalog) > compactionsOf(latest) && isWanted(catalog)) latest = catalog;
  }
  return compactionsOf(latest) > 0 ? latest : undefined;
}

/** Reads the journal. If it is damaged or missing, the copy of its snapshot supplies what it lacks of that. */
export function readMended(dataDir: string): JournalContent {
  const path = journalPath(dataDir);
  const content = readJournal(path);
  if (content.damaged === 0 && content.size > 0) return content;
  const catalog = latestCopy(dataDir, (copy) => compactionsOf(copy) >= compactionsOf(content.catalog));
  return catalog ? readJournal(path, { catalog }) : content;
}

/**
 * The last state of the store in which none of these segments was longer than the given number of bytes. Undefined if
 * nothing goes back so far. Call it before the journal is compacted.
 */
export function stateBefore(dataDir: string, present: Catalog, lengths: Map<number, number>): Catalog | undefined {
  const isLonger = ({ id, bytes }: Segment): boolean => bytes > (lengths.get(id) ?? Number.POSITIVE_INFINITY);
  const stopsAt = ({ segments = [] }: Update): boolean => segments.some(isLonger);
  const { catalog, stoppedAt, damaged } = readJournal(journalPath(dataDir), { stopsAt });
  // An entry with no appends is a part of the snapshot with which the journal begins.
  if (stoppedAt?.appends?.length && damaged === 0) return catalog;
  return latestCopy(
    dataDir,
    (copy) => compactionsOf(copy) <= compactionsOf(present) && ![...copy.segments.values()].some(isLonger),
  );
}
