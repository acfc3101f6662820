// What a remote source remembers of each file, so that one that is unchanged is not fetched. They are only a cache:
// cursors decide what is stored.
import type { Core } from '../../core/core.ts';
import type { Route } from '../../ingest/ingest.ts';
import type { Note } from '../../store/catalog.ts';
import type { Store } from '../../store/store.ts';
import { MAX_LISTED_FILES } from '../remote.ts';
import type { Streams } from './streams.ts';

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

/** A log that has left the listing may come back, as when only its `.gz` matches the pattern. */
const KEEP_GONE_MS = 60 * 86_400_000;

/** One of the store's tables, whose writes nobody waits for. */
export class Table<T> {
  readonly entries: Map<string, T>;
  private readonly name: string;

  constructor(
    private readonly store: Store,
    kind: string,
    { site, source }: Route,
  ) {
    this.name = `${kind} ${site.id} ${JSON.stringify(source)}`;
    this.entries = new Map(store.notes(this.name) as ReadonlyMap<string, T>);
  }

  set(key: string, value: T | null): void {
    if (JSON.stringify(this.entries.get(key) ?? null) === JSON.stringify(value)) return;
    if (value === null) this.entries.delete(key);
    else this.entries.set(key, value);
    this.store.commit({ notes: [[this.name, key, value] satisfies Note] }).catch(() => {});
  }
}

/** Drops the cursors of the streams that have long been in no file, and the oldest of too many. */
export async function forgetGone(
  core: Core,
  route: Route,
  streams: Streams,
  held: Set<unknown>,
  now: number,
): Promise<void> {
  const gone = new Table<number>(core.store, 'gone', route);
  for (const id of gone.entries.keys()) if (held.has(id) || !streams.get(id)) gone.set(id, null);
  for (const id of streams.ids) if (!held.has(id) && !gone.entries.has(id)) gone.set(id, now);
  const expired = [...gone.entries]
    .sort(([, a], [, b]) => b - a)
    .filter(([, since], index) => index >= MAX_LISTED_FILES || now - since > KEEP_GONE_MS);
  await core.ingest.forget(
    route,
    expired.flatMap(([id]) => streams.forget(id)),
  );
}
