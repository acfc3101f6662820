// The store as another process sees it: read-only, with no lock, beside a running collector or without one.
import type { Catalog } from './catalog.ts';
import { checkFormat } from './format.ts';
import { readJournal } from './journal.ts';

/** What is committed now. Read its segments with `SegmentFile`. */
export function readCatalog(dataDir: string): Catalog {
  checkFormat(dataDir);
  return readJournal(dataDir).catalog;
}
