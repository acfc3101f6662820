// Applies a selection to one part of the index: first the times, then the token filter, then the columns.
import type { ChunkInfo } from '../../index/chunk-info.ts';
import { type Rows, rowsBetween } from '../../index/columns/column.ts';
import { NumberColumn } from '../../index/columns/number-column.ts';
import { type Part, unlessUnusable } from '../../index/part.ts';
import type { Selection } from '../select/selection.ts';
import type { TimeBudget } from './time-budget.ts';

export interface PartMatch {
  /** No other chunk of the part has a selected record. */
  chunks: ChunkInfo[];
  /** Exactly the selected records, if the index could tell. Otherwise the chunks must be scanned. */
  rows?: Rows;
}

/** Moves the rows that pass to the front of the list, and returns their number. */
type Filter = (rows: Rows) => number;

function timeFilter(part: Part, selection: Selection): Filter {
  return new NumberColumn(part.times()).filter((time) => selection.overlaps(Number(time), Number(time)));
}

export async function matchPart(part: Part, selection: Selection, budget: TimeBudget): Promise<PartMatch> {
  const inRange = part.chunks.filter(({ earliest, latest }) => selection.overlaps(earliest, latest));
  const chunks = unlessUnusable(() => part.chunksWith(selection.needs, inRange));
  if (!chunks?.length) return { chunks: chunks ?? inRange };

  const served = selection.conditions.filter(({ field }) => part.has(field));
  const isExact = served.length === selection.conditions.length && !selection.hasGrep;
  if (!isExact && served.length === 0) return { chunks };
  const isCut = chunks.some(({ earliest, latest }) => !selection.contains(earliest, latest));
  const filters = unlessUnusable(() => [
    ...(isCut ? [timeFilter(part, selection)] : []),
    ...served.map(({ field, holds }) => part.column(field).filter(holds)),
  ]);
  if (!filters) return { chunks };

  const rows = new Int32Array(chunks.reduce((sum, { lines }) => sum + lines, 0));
  const matching: ChunkInfo[] = [];
  let count = 0;
  for (const chunk of chunks) {
    const first = chunk.line - part.firstLine;
    let left = rowsBetween(first, first + chunk.lines, rows.subarray(count, count + chunk.lines));
    budget.guard(() => {
      for (const filter of filters) left = left.subarray(0, filter(left));
    });
    count += left.length;
    if (left.length > 0) matching.push(chunk);
    if (selection.mayBeSlow) await budget.giveWay();
  }
  return { chunks: matching, rows: isExact ? rows.subarray(0, count) : undefined };
}
