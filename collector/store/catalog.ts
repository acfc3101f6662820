// What the journal adds up to: the committed segments, and the notes that were committed with them.
import { withBlocks } from './checksums.ts';
import { type Checksum, type Place, placeKey, type Segment } from './segment.ts';

/** A piece of JSON that commits together with records, such as a cursor. A value of null removes it. */
export type Note = [table: string, key: string, value: unknown];

/** Bytes that a commit adds to a segment. */
export interface Append {
  id: number;
  /** The segment's length before. Its length after is in the update's `segments`, which leaves out its checksums. */
  from: number;
  crc: number;
  /** The checksums that are new or have changed. */
  blocks?: Checksum[];
}

/** Values are absolute, so a damaged entry spoils none after it. */
export interface Update {
  nextId?: number;
  /** In a snapshot's first update: how many it has in all. */
  count?: number;
  segments?: Segment[];
  appends?: Append[];
  /** Segments whose files are about to go. A reader that misses them, or a start after a crash, knows that this was meant. */
  removing?: number[];
  removed?: number[];
  notes?: Note[];
}

const NO_NOTES: ReadonlyMap<string, unknown> = new Map();

export class Catalog {
  nextId = 1;
  readonly segments = new Map<number, Segment>();
  readonly removing = new Set<number>();
  private readonly open = new Map<string, number>();
  private readonly tables = new Map<string, Map<string, unknown>>();

  notes(table: string): ReadonlyMap<string, unknown> {
    return this.tables.get(table) ?? NO_NOTES;
  }

  openSegment(place: Place): Segment | undefined {
    const segment = this.segments.get(this.open.get(placeKey(place)) ?? 0);
    return segment?.state === 'open' ? segment : undefined;
  }

  apply({ nextId = 1, segments = [], appends = [], removing = [], removed = [], notes = [] }: Update): void {
    this.nextId = Math.max(this.nextId, nextId);
    const blocksById = new Map(appends.map(({ id, blocks = [] }) => [id, blocks]));
    for (const segment of segments) {
      const blocks = blocksById.get(segment.id);
      const checksums = blocks && withBlocks(this.segments.get(segment.id)?.checksums ?? [], blocks);
      this.segments.set(segment.id, checksums ? { ...segment, checksums } : segment);
      this.nextId = Math.max(this.nextId, segment.id + 1);
      if (segment.state === 'open') this.open.set(placeKey(segment), segment.id);
      else this.forgetOpen(segment);
    }
    for (const id of removing) this.removing.add(id);
    for (const id of removed) {
      this.removing.delete(id);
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
    const notes = [...this.tables.values()].reduce((sum, { size }) => sum + size, 0);
    yield { nextId: this.nextId, count: 1 + this.segments.size + notes, removing: [...this.removing] };
    for (const segment of this.segments.values()) yield { segments: [segment] };
    for (const [table, entries] of this.tables) {
      for (const [key, value] of entries) yield { notes: [[table, key, value]] };
    }
  }

  private forgetOpen(segment: Segment | undefined): void {
    if (segment && this.open.get(placeKey(segment)) === segment.id) this.open.delete(placeKey(segment));
  }
}
