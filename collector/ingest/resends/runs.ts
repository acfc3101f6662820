// Finds the stretches of a request that its sender's history has in the same order. It reads no file and no line.

/** For each hash, the rising numbers of the history's lines that have it. */
export type Positions = ReadonlyMap<number, readonly number[]>;

export interface Run {
  /** The index of its first line in the request. */
  start: number;
  /** Where in the history each of its lines is. They rise, with gaps where lines of other files came between. */
  positions: number[];
}

/** Of one line's positions, so many are tried. It keeps a history of equal lines from taking quadratic time. */
const MAX_TRIED = 64;

function firstAfter(list: readonly number[], position: number, isFree: (at: number) => boolean): number | undefined {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((list[middle] as number) > position) high = middle;
    else low = middle + 1;
  }
  for (let index = low; index < Math.min(list.length, low + MAX_TRIED); index++) {
    if (isFree(list[index] as number)) return list[index];
  }
  return undefined;
}

/** The longest run from `start` on, of the free positions after a given one. It may be empty. */
export function runFrom(
  hashes: number[],
  start: number,
  known: Positions,
  after = -1,
  isFree: (position: number) => boolean = () => true,
): Run {
  const positions: number[] = [];
  for (let index = start; index < hashes.length; index++) {
    const position = firstAfter(known.get(hashes[index] as number) ?? [], positions.at(-1) ?? after, isFree);
    if (position === undefined) break;
    positions.push(position);
  }
  return { start, positions };
}

/**
 * The request's indexes of the lines that the history has nowhere but in this run, each once. Any other line is one
 * that this log keeps writing, so that it is known shows nothing.
 */
export function linesOnlyIn(hashes: number[], { start, positions }: Run, known: Positions): number[] {
  const seen = new Map<number, { index: number; count: number }>();
  for (let index = start; index < start + positions.length; index++) {
    const line = seen.get(hashes[index] as number) ?? { index, count: 0 };
    seen.set(hashes[index] as number, line);
    line.count++;
  }
  return [...seen].flatMap(([hash, { index, count }]) => (count === known.get(hash)?.length ? index : []));
}

/** How many different lines come again after other lines. A client in a loop has many. */
export function countRecurring(hashes: number[]): number {
  const [seen, recurring] = [new Set<number>(), new Set<number>()];
  for (const [index, hash] of hashes.entries()) {
    if (hash !== hashes[index - 1]) (seen.has(hash) ? recurring : seen).add(hash);
  }
  return recurring.size;
}
