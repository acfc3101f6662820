// What the journal adds up to: the committed segments, and the notes that were committed with them.
import { type Place, placeKey, type Segment } from './segment.ts';

/** A piece of JSON that commits together with records, such as a cursor. A value of null removes it. */
export type Note = [table: string, key: string, value: unknown];

/** Values are absolute, so a damaged entry spoils none after it. */
export interface Update {
  nextId?: number;
  segments?: Segment[];
  removed?: number[];
  notes?: Note[];
}

const NO_NOTES: ReadonlyMap<string, unknown> = new Map();

export class Catalog {
  nextId = 1;
  readonly segments = new Map<number, Segment>();
  private readonly open = new Map<string, number>();
  private readonly tables = new Map<string, Map<string, unknown>>();

  notes(table: string): ReadonlyMap<string, unknown> {
    return this.tables.get(table) ?? NO_NOTES;
  }

  openSegment(place: Place): Segment | undefined {
    const segment = this.segments.get(this.open.get(placeKey(place)) ?? 0);
    return segment?.state === 'open' ? segment : undefined;
  }

  apply({ nextId = 1, segments = [], removed = [], notes = [] }: Update): void {
    this.nextId = Math.max(this.nextId, nextId);
    for (const segment of segments) {
      this.segments.set(segment.id, segment);
      this.nextId = Math.max(this.nextId, segment.id + 1);
      if (segment.state === 'open') this.open.set(placeKey(segment), segment.id);
      else this.forgetOpen(segment);
    }
    for (const id of removed) {
      this.forgetOpen(this.segments.get(id));
      this.segments.delete(id);
    }
    for (const [table, key, value] of notes) {
      const entries = this.tables.get(table) ?? new Map<string, unknown>();
      if (value === null) entries.delete(key);
      else entries.set(key, value);
      if (entries.size > 0) this.tables.set(table, entries);
      else this.tables.delete(table);
    }
  }

  /** The updates that build this catalog from nothing. One for each item, so that damage stays local. */
  *updates(): Iterable<Update> {
    yield { nextId: this.nextId };
    for (const segment of this.segments.values()) yield { segments: [segment] };
    for (const [table, entries] of this.tables) {
      for (const [key, value] of entries) yield { notes: [[table, key, value]] };
    }
  }

  private forgetOpen(segment: Segment | undefined): void {
    if (segment && this.open.get(placeKey(segment)) === segment.id) this.open.delete(placeKey(segment));
  }
}
