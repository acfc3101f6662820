// How far an output has come. It is kept in the store's own journal, with one note for each day of each site.
import type { Note } from '../store/catalog.ts';
import { placeKey, type Segment } from '../store/segment.ts';
import type { Store } from '../store/store.ts';

/** Of a day's segments only the last one grows, so all that come before `segment` have been taken whole. */
export interface Position {
  segment: number;
  /** How many of its lines have been taken. */
  lines: number;
  /** Where the next line starts, as long as the segment has this revision. */
  hint?: { offset: number; revision: number };
  /** See `Database.encode`. */
  counters: number[];
}

const TABLE = 'outputs';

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
    const position = this.of(segment);
    if (!position || position.segment < segment.id) return segment.lines;
    return position.segment === segment.id ? Math.max(0, segment.lines - position.lines) : 0;
  }

  /** The oldest day first, and each day's segments in their order. */
  waiting(): Segment[] {
    const waiting = [...this.store.segments.values()].filter((segment) => this.untaken(segment) > 0);
    return waiting.sort((a, b) => (a.day === b.day ? a.id - b.id : a.day < b.day ? -1 : 1));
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
