// `--count` and `--top`: counts the selected records, and the values of one of their fields.
import type { Segment } from '../../store/segment.ts';
import type { Snapshot, Visitor } from '../scan/snapshot.ts';
import { DAY_MS } from '../select/time.ts';
import { type Top, TopCounter } from '../stats/top-counter.ts';

export interface Count {
  count: number;
  top?: Top;
  /** This is false if the time budget ran out before all records were read. */
  complete: boolean;
}

export interface TopOptions {
  field: string;
  limit: number;
  /** The memory for counting values, in bytes. */
  capacity: number;
}

async function scanSegment(snapshot: Snapshot, segment: Segment, visitor: Visitor): Promise<boolean> {
  const chunks = (await snapshot.storeReader.summary(segment)).flatMap((part) => part.chunks);
  const unread = await snapshot.scan(snapshot.inRange(segment, chunks), visitor, snapshot.budget.isSpent);
  return !unread && snapshot.scanRest(segment, chunks.at(-1), visitor);
}

export async function countRecords(snapshot: Snapshot, topOptions?: TopOptions): Promise<Count> {
  const counter = new TopCounter(topOptions?.capacity ?? 0);
  const result: Count = { count: 0, complete: true };
  const visitor: Visitor = (lines) => {
    const add = topOptions && counter.adder(lines, topOptions.field);
    return () => {
      result.count++;
      add?.();
    };
  };
  for (const segment of snapshot.segments) {
    const midnight = Date.parse(segment.day);
    const isAllSelected = !topOptions && snapshot.selection.covers(midnight, midnight + DAY_MS - 1);
    if (isAllSelected && snapshot.storeReader.seemsWhole(segment)) result.count += segment.lines;
    else result.complete = await scanSegment(snapshot, segment, visitor);
    if (!result.complete) break;
  }
  return topOptions ? { ...result, top: counter.top(topOptions.limit) } : result;
}
