// Reads a page of records, the newest first. Chunks are scanned in the order of their latest times, so the scan ends
// as soon as the page is full of records that are newer than anything in the next chunk. With the signs of all keys
// reversed, the same code reads the oldest first.
import { ConfigError } from '../../../shared/errors.ts';
import { ListMap } from '../../../shared/list-map.ts';
import type { Segment } from '../../store/segment.ts';
import { DAY_MS } from '../select/time.ts';
import type { SegmentChunk, Snapshot } from './snapshot.ts';

/** A record's place in the order of all records. It does not change when a segment grows, or is sealed or rewritten. */
export type SortKey = [time: number, segment: number, line: number];

export interface Page {
  /** Each record is its stored JSON. */
  records: string[];
  keys: SortKey[];
  /** If this is set, there may be more records with lower keys. */
  next?: SortKey;
}

/** This bounds memory when records are large. The page then has fewer records than its limit. */
const MAX_PAGE_CHARACTERS = 8 * 1024 * 1024;
const ABOVE_ALL: SortKey = [Number.MAX_SAFE_INTEGER, 0, 0];

const compare = (a: SortKey, b: SortKey): number => a[0] - b[0] || a[1] - b[1] || a[2] - b[2];
const reversed = ([time, segment, line]: SortKey): SortKey => [0 - time, 0 - segment, 0 - line];

interface Order {
  keyOf(key: SortKey): SortKey;
  /** Takes the lowest and the highest key that some records can have, and gives a floor and a ceiling. */
  bounds(lowest: SortKey, highest: SortKey): Bounds;
}

/** The records' keys are below the ceiling, and not below the floor. */
type Bounds = [floor: SortKey, ceiling: SortKey];

const after = ([time, segment, line]: SortKey): SortKey => [time, segment, line + 1];
const NEWEST_FIRST: Order = { keyOf: (key) => key, bounds: (lowest, highest) => [lowest, after(highest)] };
const OLDEST_FIRST: Order = {
  keyOf: reversed,
  bounds: (lowest, highest) => [reversed(highest), after(reversed(lowest))],
};

export const formatSortKey = (key: SortKey): string => key.join('_');

/** `name` is the parameter that gave the text. */
export function parseSortKey(name: string, text: string): SortKey {
  if (/^-?\d{1,16}_\d{1,15}_\d{1,15}$/.test(text)) return text.split('_').map(Number) as SortKey;
  throw new ConfigError(`${name} must be the "next" of an earlier reply, or one of its "keys"`);
}

/** Collects records, and keeps those with the highest keys when it is trimmed. */
class PageBuffer {
  entries: { key: SortKey; json: string }[] = [];
  /** Once the page is full, this is its lowest key. A record with a lower key is not needed. */
  cutoff?: SortKey;
  private characters = 0;

  constructor(private readonly limit: number) {}

  add(key: SortKey, json: string): void {
    this.entries.push({ key, json });
    this.characters += json.length;
  }

  isFull(): boolean {
    return this.entries.length >= this.limit || this.characters >= MAX_PAGE_CHARACTERS;
  }

  trim(): void {
    const full = this.isFull();
    this.entries.sort((a, b) => compare(b.key, a.key));
    while (this.entries.length > this.limit || (this.characters > MAX_PAGE_CHARACTERS && this.entries.length > 1)) {
      this.characters -= this.entries.pop()?.json.length ?? 0;
    }
    if (full) this.cutoff = this.entries.at(-1)?.key;
  }
}

async function readPage(snapshot: Snapshot, limit: number, before: SortKey, order: Order): Promise<Page> {
  const boundsOf = ({ segment, chunk }: SegmentChunk): Bounds =>
    order.bounds([chunk.earliest, segment.id, chunk.line], [chunk.latest, segment.id, chunk.line + chunk.lines - 1]);
  const ceilingOf = (candidate: SegmentChunk): SortKey => boundsOf(candidate)[1];
  const buffer = new PageBuffer(limit);
  const isFullAbove = (key: SortKey): boolean => buffer.cutoff !== undefined && compare(buffer.cutoff, key) >= 0;
  // A page never ends before it has got past `before`, however small its time budget is.
  const endsAt = (key: SortKey): boolean => isFullAbove(key) || (compare(key, before) < 0 && snapshot.budget.isSpent());
  // Every record above `key` has been seen, so the page can hold those. With no `key`, the scan reached the end.
  const pageAbove = (key?: SortKey): Page => {
    buffer.trim();
    const next = buffer.cutoff && (!key || isFullAbove(key)) ? buffer.cutoff : key;
    const entries = buffer.entries.filter((entry) => !next || compare(entry.key, next) >= 0);
    return { records: entries.map(({ json }) => json), keys: entries.map(({ key }) => order.keyOf(key)), next };
  };

  const byDay = new ListMap<string, Segment>();
  for (const segment of snapshot.segments) byDay.add(segment.day, segment);
  for (const [day, segments] of order === NEWEST_FIRST ? byDay : [...byDay].reverse()) {
    const [floor, ceiling] = order.bounds([Date.parse(day), 0, 0], [Date.parse(day) + DAY_MS, 0, -1]);
    if (compare(floor, before) >= 0) continue;
    if (buffer.isFull()) buffer.trim();
    if (endsAt(ceiling)) return pageAbove(ceiling);
    const candidates: SegmentChunk[] = [];
    for (const segment of segments) candidates.push(...(await snapshot.chunksInRange(segment)));
    const unread = await snapshot.scan(
      candidates
        .filter((candidate) => compare(boundsOf(candidate)[0], before) < 0)
        .sort((a, b) => compare(ceilingOf(b), ceilingOf(a))),
      (lines, segment) => (time, line) => {
        const key = order.keyOf([time, segment.id, line]);
        if (compare(key, before) < 0 && !isFullAbove(key)) buffer.add(key, lines.json());
      },
      (candidate) => {
        if (buffer.isFull()) buffer.trim();
        return endsAt(ceilingOf(candidate));
      },
    );
    if (unread) return pageAbove(ceilingOf(unread));
  }
  return pageAbove();
}

/** If the time budget runs out, the page may be short, or empty, and still have a `next`. */
export function newest(snapshot: Snapshot, limit: number, before: SortKey = ABOVE_ALL): Promise<Page> {
  return readPage(snapshot, limit, before, NEWEST_FIRST);
}

/** Up to `limit` records after the key, and as many from the key back, the newest first. */
export async function around(snapshot: Snapshot, limit: number, key: SortKey): Promise<Page & { complete: boolean }> {
  const older = await newest(snapshot, limit, after(key));
  const newer = await readPage(snapshot, limit, reversed(key), OLDEST_FIRST);
  const isCutShort = ({ records, next }: Page): boolean => records.length < limit && next !== undefined;
  return {
    records: [...newer.records.reverse(), ...older.records],
    keys: [...newer.keys.reverse(), ...older.keys],
    next: older.next,
    complete: !(snapshot.budget.isSpent() && [older, newer].some(isCutShort)),
  };
}
