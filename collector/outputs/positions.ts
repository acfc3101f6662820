// How far an output has come. It is kept in the store's own journal, with one note for each day of each site.
import type { Note } from '../store/catalog.ts';
import { oldestFirst, placeKey, type Segment } from '../store/segment.ts';
import type { Store } from '../store/store.ts';

/** How far one segment has been taken. */
export interface Progress {
  segment: number;
  lines: number;
  /** Where the next line starts, as long as the segment has this revision. */
  hint?: { offset: number; revision: number };
}

/** Of a day's segments only the last one grows, so all that come before `segment` have been taken whole, except `deferred`. */
export interface Position extends Progress {
  /** See `Database.encode`. */
  counters: number[];
  /** Segments that were missing, cut short or unreadable at their turn. The rest of each is taken once it is restored. */
  deferred?: Progress[];
}

const TABLE = 'outputs';

const deferredIn = (position: Position | undefined, id: number): Progress | undefined =>
  position?.deferred?.find(({ segment }) => segment === id);

/** Undefined if the position has left the segment behind. */
export function progressIn(position: Position | undefined, id: number): Progress | undefined {
  const deferred = deferredIn(position, id);
  if (deferred || position?.segment === id) return deferred ?? position;
  return id > (position?.segment ?? 0) ? { segment: id, lines: 0 } : undefined;
}

export function withProgress(
  position: Position | undefined,
  { segment, lines, hint }: Progress,
  defer = false,
): Position {
  const day = position ?? { segment: 0, lines: 0, counters: [] };
  if (!defer && !deferredIn(day, segment)) return { ...day, segment, lines, hint };
  const others = day.deferred?.filter((other) => other.segment !== segment) ?? [];
  return { ...day, deferred: [...others, { segment, lines, hint }] };
}

export class Positions {
  constructor(
    private readonly store: Store,
    private readonly output: string,
  ) {}

  /** The position in the segment's day. */
  of(segment: Segment): Position | undefined {
    return this.store.notes(TABLE).get(this.keyOf(placeKey(segment))) as Position | undefined;
  }

  /** How many of the segment's records the output has yet to take. */
  untaken(segment: Segment): number {
    if (segment.area !== 'sites') return 0;
    return Math.max(0, segment.lines - (progressIn(this.of(segment), segment.id)?.lines ?? segment.lines));
  }

  /** Whether the rest of the segment waits for its file to be restored. */
  isDeferred(segment: Segment): boolean {
    return Boolean(segment.damage && deferredIn(this.of(segment), segment.id)) && this.untaken(segment) > 0;
  }

  /** Whether the output has taken a part of the segment, and is about to take more. */
  isWithin(segment: Segment): boolean {
    return this.untaken(segment) > 0 && this.untaken(segment) < segment.lines && !this.isDeferred(segment);
  }

  /** The oldest day first, and each day's segments in their order. */
  waiting(): Segment[] {
    const waiting = [...this.store.segments.values()].filter(
      (segment) => this.untaken(segment) > 0 && !this.isDeferred(segment),
    );
    return waiting.sort(oldestFirst);
  }

  save(byPlace: Map<string, Position>): Promise<void> {
    return this.store.commit({ notes: [...byPlace].map(([place, position]) => [TABLE, this.keyOf(place), position]) });
  }

  private keyOf(place: string): string {
    return `${place}\t${this.output}`;
  }
}

/** Drops the positions in days that the store no longer has, those of outputs that have left the config too. */
export async function forgetRemovedDays(store: Store): Promise<void> {
  const places = new Set([...store.segments.values()].map(placeKey));
  const gone = [...store.notes(TABLE).keys()].filter((key) => !places.has(key.slice(0, key.indexOf('\t'))));
  if (gone.length > 0) await store.commit({ notes: gone.map((key): Note => [TABLE, key, null]) });
}
