// `--count` and `--top`.
import type { Segment } from '../../store/segment.ts';
import type { Reading, Visitor } from '../scan/snapshot.ts';
import { DAY_MS } from '../select/time.ts';
import { Counter, type Top } from '../stats/top-counter.ts';
import { readFewestParts } from '../summary/summary-file.ts';

export interface Totals {
  count: number;
  top?: Top;
  /** False if the allowance was spent before all was read. */
  complete: boolean;
}

export interface Ranking {
  field: string;
  limit: number;
  /** The counter's. */
  capacity: number;
}

async function searchSegment(reading: Reading, segment: Segment, visitor: Visitor): Promise<boolean> {
  const spans = (await readFewestParts(reading.archive.home, segment)).flatMap((part) => part.spans);
  const unread = await reading.search(reading.inRange(segment, spans), visitor, reading.allowance.isSpent);
  return !unread && reading.searchRest(segment, spans.at(-1), visitor);
}

export async function totals(reading: Reading, ranking?: Ranking): Promise<Totals> {
  const counter = new Counter(ranking?.capacity ?? 0);
  const result: Totals = { count: 0, complete: true };
  const visitor: Visitor = (lines) => {
    const add = ranking && counter.adder(lines, ranking.field);
    return () => {
      result.count++;
      add?.();
    };
  };
  for (const segment of reading.segments) {
    const midnight = Date.parse(segment.day);
    if (!ranking && reading.selection.covers(midnight, midnight + DAY_MS - 1)) result.count += segment.lines;
    else result.complete = await searchSegment(reading, segment, visitor);
    if (!result.complete) break;
  }
  return ranking ? { ...result, top: counter.top(ranking.limit) } : result;
}
