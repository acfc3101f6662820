// What a remote source remembers of each file, so that one that is unchanged is not fetched. They are only a cache:
// cursors decide what is stored.
import type { Route } from '../../ingest/ingest.ts';
import type { Catalog, Note } from '../../store/catalog.ts';
import type { Store } from '../../store/store.ts';

export interface Memo {
  stream?: string;
  /** The file's own size when all of it was last read. */
  size?: number;
  /** The versions that need no more reading, as the listing and the file's server spell them. */
  listed?: string;
  served?: string;
  /** The file's time when it was first seen. A rotated copy that is later has lines that were meant to be read. */
  since?: number;
}

export const MEMOS = 'files';

const tableOf = (kind: string, site: string, source: string): string => `${kind} ${site} ${JSON.stringify(source)}`;

/** The notes that have a source look again at the files of these streams, whose cursors have gone back. */
export function rereadNotes(catalog: Catalog, [site, source]: [string, string], streams: Set<string>): Note[] {
  const table = tableOf(MEMOS, site, source);
  return [...(catalog.notes(table) as ReadonlyMap<string, Memo>)]
    .filter(([, { stream = '' }]) => streams.has(stream))
    .map(([name, { stream, since }]) => [table, name, { stream, since }]);
}

/** One of the store's tables, whose writes nobody waits for. */
export class Table<T> {
  readonly entries: Map<string, T>;
  private readonly name: string;

  constructor(
    private readonly store: Store,
    kind: string,
    { site, source }: Route,
  ) {
    this.name = tableOf(kind, site.id, source);
    this.entries = new Map(store.notes(this.name) as ReadonlyMap<string, T>);
  }

  set(key: string, value: T | null): void {
    if (JSON.stringify(this.entries.get(key) ?? null) === JSON.stringify(value)) return;
    if (value === null) this.entries.delete(key);
    else this.entries.set(key, value);
    this.store.commit({ notes: [[this.name, key, value] satisfies Note] }).catch(() => {});
  }
}
