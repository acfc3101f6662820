// Applies a selection to one part of the index: first the times, then the token filter, then the columns.
import type { ChunkInfo } from '../../index/chunk-info.ts';
import { type Filter, type Rows, rowsBetween } from '../../index/columns/column.ts';
import { NumberColumn } from '../../index/columns/number-column.ts';
import { type Part, unlessUnusable } from '../../index/part.ts';
import { storedTest } from '../select/condition.ts';
import type { Selection } from '../select/selection.ts';
import type { TimeBudget } from './time-budget.ts';

export interface PartMatch {
  /** No other chunk of the part has a selected record. */
  chunks: ChunkInfo[];
  /** Exactly the selected records, if the index could tell. Otherwise the chunks must be scanned. */
  rows?: Rows;
}

/** A pattern is tested on so many rows within one time limit, and other work may run between two such steps. */
const ROWS_IN_STEP = 16 * 1024;

function timeFilter(part: Part, selection: Selection): Filter {
  return new NumberColumn(part.times()).filter((time) => selection.overlaps(Number(time), Number(time)));
}

export async function matchPart(part: Part, selection: Selection, budget: TimeBudget): Promise<PartMatch> {
  const inRange = part.chunks.filter(({ earliest, latest }) => selection.overlaps(earliest, latest));
  const chunks = unlessUnusable(() => part.chunksWith(selection.needs, inRange));
  if (!chunks?.length) return { chunks: chunks ?? inRange };

  const served = selection.conditions
    .map((condition) => storedTest(condition, part))
    .filter(([field]) => part.has(field));
  const isExact = served.length === selection.conditions.length && !selection.hasGrep;
  if (!isExact && served.length === 0) return { chunks };
  const isCut = chunks.some(({ earliest, latest }) => !selection.contains(earliest, latest));
  const filters = unlessUnusable(() => [
    ...(isCut ? [timeFilter(part, selection)] : []),
    ...served.map(([field, holds]) => part.column(field).filter(holds)),
  ]);
  if (!filters) return { chunks };

  const passing = part.own(new Int32Array(chunks.reduce((sum, { lines }) => sum + lines, 0)));
  let count = 0;
  for (const [from, to] of stepsOf(part, chunks)) {
    const out = passing.subarray(count);
    let left = rowsBetween(from, to);
    budget.guard(() => {
      for (const filter of filters) left = filter(left, out);
    });
    if (filters.length === 0) out.set(left);
    count += left.length;
    if (selection.mayBeSlow) await budget.giveWay();
  }
  const rows = passing.subarray(0, count);
  return { chunks: chunksOf(part, chunks, rows), rows: isExact ? rows : undefined };
}

/** The chunks' rows as ranges, in which neighbouring chunks are joined. */
function stepsOf({ firstLine }: Part, chunks: ChunkInfo[]): [from: number, to: number][] {
  const steps: [number, number][] = [];
  for (const { line, lines } of chunks) {
    const [last, from] = [steps.at(-1), line - firstLine];
    if (last?.[1] === from && from + lines - last[0] <= ROWS_IN_STEP) last[1] += lines;
    else steps.push([from, from + lines]);
  }
  return steps;
}

/** Those of the chunks that have one of the rows. */
function chunksOf({ firstLine }: Part, chunks: ChunkInfo[], rows: Rows): ChunkInfo[] {
  const countBelow = (line: number): number => {
    let [low, high] = [0, rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((rows[middle] ?? 0) < line - firstLine) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return chunks.filter(({ line, lines }) => countBelow(line + lines) > countBelow(line));
}
