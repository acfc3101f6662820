// Copies of the journal as it was at earlier compactions. They say where each stream stood before a segment had a given
// length, which the journal itself forgets when it is compacted. They may be deleted.
import { dirname, join } from 'node:path';
import type { Catalog } from './catalog.ts';
import { type Disk, replaceFile } from './disk.ts';
import { journalPath, readJournal, snapshotOf } from './journal.ts';

/** Copy n is replaced at every 2^(n+1)th compaction, so the ages double, and the oldest goes back 256 at least. */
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
  const count = compactionsOf(catalog);
  const path = pathOf(dataDir, Math.min(COPIES - 1, 31 - Math.clz32(count & -count)));
  await disk.makeFolder(dirname(path));
  // The last entry shows that the copy is whole.
  await replaceFile(disk, path, snapshotOf([...catalog.updates(), { notes: [[TABLE, 'whole', true]] }]));
}

/**
 * The last state of the store in which none of these segments was longer than the given number of bytes. Undefined if
 * nothing goes back so far. Call it before the journal is compacted.
 */
export function stateBefore(dataDir: string, lengths: Map<number, number>): Catalog | undefined {
  const isLonger = ({ id, bytes }: { id: number; bytes: number }): boolean => bytes > (lengths.get(id) ?? Infinity);
  const { catalog, stoppedAt } = readJournal(journalPath(dataDir), ({ segments = [] }) => segments.some(isLonger));
  // An entry with no appends is a part of the snapshot with which the journal begins.
  if (stoppedAt?.appends?.length) return catalog;
  const present = compactionsOf(readJournal(journalPath(dataDir)).catalog);
  let latest: Catalog | undefined;
  for (let copy = 0; copy < COPIES; copy++) {
    const { catalog, damaged } = readJournal(pathOf(dataDir, copy));
    const isWhole = damaged === 0 && catalog.notes(TABLE).has('whole');
    const isLatest = compactionsOf(catalog) <= present && (!latest || compactionsOf(catalog) > compactionsOf(latest));
    if (isWhole && isLatest && ![...catalog.segments.values()].some(isLonger)) latest = catalog;
  }
  return latest;
}
