// The journal as another process sees it: read-only, with no lock, beside a running collector or without one.
import type { Catalog } from './catalog.ts';
import { checkFormat } from './format.ts';
import { journalPath, readJournal } from './journal.ts';

/** What the journal says is committed now. `StoreView` also compares that with the files. */
export function readCatalog(dataDir: string): Catalog {
  checkFormat(dataDir);
  const { catalog } = readJournal(journalPath(dataDir));
  catalog.apply({ removed: [...catalog.removing] });
  return catalog;
}
