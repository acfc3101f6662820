// A page of records, the newest first. Pieces are searched in the order of their latest times, so the search ends as
// soon as the page is full of records that are newer than anything in the next piece.
import { ConfigError } from '../../../shared/errors.ts';
import type { Segment } from '../../store/segment.ts';
import { DAY_MS } from '../select/time.ts';
import type { Piece, Reading } from './snapshot.ts';

/** Orders all records. It stays true when segments grow, or are sealed or rewritten. */
export type Rank = [time: number, segment: number, line: number];

export interface Page {
  /** As they are stored. */
  records: string[];
  /** There may be more below this rank. */
  next?: Rank;
}

/** Bounds memory where records are large: the page is then shorter than its limit. */
const MAX_PAGE_CHARACTERS = 8 * 1024 * 1024;
const ABOVE_ALL: Rank = [Number.MAX_SAFE_INTEGER, 0, 0];

const compare = (a: Rank, b: Rank): number => a[0] - b[0] || a[1] - b[1] || a[2] - b[2];
/** Above each record of the piece. */
const ceilingOf = ({ segment, span }: Piece): Rank => [span.latest, segment.id, span.line + span.lines];
const floorOf = ({ segment, span }: Piece): Rank => [span.earliest, segment.id, span.line];

export function parseRank(text: string): Rank {
  if (/^-?\d{1,16}_\d{1,15}_\d{1,15}$/.test(text)) return text.split('_').map(Number) as Rank;
  throw new ConfigError('before must be the "next" of an earlier reply');
}

/** Keeps the highest ranks that it is offered. */
class Shortlist {
  entries: { rank: Rank; json: string }[] = [];
  /** Once the list is full, its lowest rank. */
  bar?: Rank;
  private characters = 0;

  constructor(private readonly limit: number) {}

  add(rank: Rank, json: string): void {
    this.entries.push({ rank, json });
    this.characters += json.length;
  }

  isFull(): boolean {
    return this.entries.length >= this.limit || this.characters >= MAX_PAGE_CHARACTERS;
  }

  trim(): void {
    const full = this.isFull();
    this.entries.sort((a, b) => compare(b.rank, a.rank));
    while (this.entries.length > this.limit || (this.characters > MAX_PAGE_CHARACTERS && this.entries.length > 1)) {
      this.characters -= this.entries.pop()?.json.length ?? 0;
    }
    if (full) this.bar = this.entries.at(-1)?.rank;
  }
}

function byDay(segments: Segment[]): Map<string, Segment[]> {
  const days = new Map<string, Segment[]>();
  for (const segment of segments) {
    if (!days.get(segment.day)?.push(segment)) days.set(segment.day, [segment]);
  }
  return days;
}

/** When the allowance is spent the page may be short, or empty, and still have a `next`. */
export async function newest(reading: Reading, limit: number, before: Rank = ABOVE_ALL): Promise<Page> {
  const list = new Shortlist(limit);
  const isFullAbove = (rank: Rank): boolean => list.bar !== undefined && compare(list.bar, rank) >= 0;
  // Each page must get further than the last, however short its allowance.
  const endsAt = (rank: Rank): boolean =>
    isFullAbove(rank) || (compare(rank, before) < 0 && reading.allowance.isSpent());
  const pageAbove = (rank?: Rank): Page => {
    list.trim();
    const next = list.bar && (!rank || isFullAbove(rank)) ? list.bar : rank;
    return {
      records: list.entries.filter((entry) => !next || compare(entry.rank, next) >= 0).map(({ json }) => json),
      next,
    };
  };

  for (const [day, segments] of byDay(reading.segments)) {
    const nextMidnight: Rank = [Date.parse(day) + DAY_MS, 0, 0];
    if (compare([Date.parse(day), 0, 0], before) >= 0) continue;
    if (list.isFull()) list.trim();
    if (endsAt(nextMidnight)) return pageAbove(nextMidnight);
    const pieces: Piece[] = [];
    for (const segment of segments) pieces.push(...(await reading.pieces(segment)));
    const unread = await reading.search(
      pieces.filter((piece) => compare(floorOf(piece), before) < 0).sort((a, b) => compare(ceilingOf(b), ceilingOf(a))),
      (lines, segment) => (time, line) => {
        const rank: Rank = [time, segment.id, line];
        if (compare(rank, before) < 0 && !isFullAbove(rank)) list.add(rank, lines.json());
      },
      (piece) => {
        if (list.isFull()) list.trim();
        return endsAt(ceilingOf(piece));
      },
    );
    if (unread) return pageAbove(ceilingOf(unread));
  }
  return pageAbove();
}
