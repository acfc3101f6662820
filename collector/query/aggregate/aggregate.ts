// Feeds the selected records to an aggregate, such as a count or the overview. An aggregate sees only columns: those of
// the index where it has them, and otherwise columns that a scan fills.
import type { Columns, Rows } from '../../index/columns/column.ts';
import { type Part, unlessUnusable } from '../../index/part.ts';
import type { Segment } from '../../store/segment.ts';
import { matchPart } from '../scan/match-part.ts';
import type { Snapshot } from '../scan/snapshot.ts';
import { sourceOf } from '../select/fields.ts';
import { ScannedColumns } from './scanned-columns.ts';

/** The two methods that may save work return false, and add nothing, if they can't. */
export interface Aggregate {
  /** The fields that `add` reads through `sourceOf`, and whether it reads the times. */
  fields: string[];
  readsTimes?: boolean;
  add(columns: Columns, rows: Rows): void;
  /** Adds all of a segment's records from what the catalog says of it. */
  addSegment?(segment: Segment): boolean;
  /** Adds all of a part's records without its columns. */
  addPart?(part: Part): boolean;
}

/** Resolves to false if the time budget ran out. */
async function addPart(snapshot: Snapshot, segment: Segment, part: Part, aggregate: Aggregate): Promise<boolean> {
  const { selection, budget } = snapshot;
  const isAllSelected = part.chunks.every(({ earliest, latest }) => selection.covers(earliest, latest));
  if (isAllSelected && unlessUnusable(() => aggregate.addPart?.(part))) return true;
  const { chunks, rows } = await matchPart(part, selection, budget);
  if (chunks.length === 0) return true;
  const fields = aggregate.fields.map((field) => sourceOf(field, part).stored);
  const indexed = fields.filter((field) => part.has(field));
  // The columns are all read before any is added, so that a damaged one leaves nothing half added.
  const isUsable = unlessUnusable(
    () => indexed.every((field) => part.column(field)) && Boolean(!aggregate.readsTimes || part.times()),
  );
  if (rows && isUsable && indexed.length === fields.length) {
    aggregate.add(part, rows);
    return true;
  }
  const scanned = new ScannedColumns(aggregate, isUsable && indexed.length > 0 ? part : undefined);
  const candidates = chunks.map((chunk) => ({ segment, chunk }));
  const unread = await snapshot.scan(candidates, scanned.visitor, budget.isSpent);
  scanned.flush();
  return !unread;
}

async function addSegment(snapshot: Snapshot, segment: Segment, aggregate: Aggregate): Promise<boolean> {
  const { storeReader, selection, budget } = snapshot;
  if (selection.coversDay(segment.day) && storeReader.seemsWhole(segment) && aggregate.addSegment?.(segment))
    return true;
  let last: Part | undefined;
  for (last of storeReader.parts(segment)) {
    if (budget.isSpent() || !(await addPart(snapshot, segment, last, aggregate))) return false;
    await budget.giveWay();
  }
  const scanned = new ScannedColumns(aggregate);
  const isComplete = await snapshot.scanRest(segment, last?.chunks.at(-1), scanned.visitor);
  scanned.flush();
  return isComplete;
}

/** The newest day goes first. Resolves to false if the time budget ran out before all records were added. */
export async function addSelected(snapshot: Snapshot, aggregate: Aggregate): Promise<boolean> {
  for (const segment of snapshot.segments) if (!(await addSegment(snapshot, segment, aggregate))) return false;
  return true;
}
