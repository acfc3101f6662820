// Whether a run of known lines was sent again. Equal lines are ordinary, so in doubt a run is taken for new.
//
// New lines can equal old ones only while the log's clock stays the same, so the best evidence is a run that covers
// several seconds. Only lines with a time count, since a stack trace or a banner comes again whole and is new.
import { DAY_SECONDS, type Lines } from './lines.ts';
import { linesOnlyIn, type Positions, type Run } from './runs.ts';

/** A server's workers can disagree by one second. */
const APART_SECONDS = 2;
/** Over several seconds, so many lines that the history has only in the run are enough. */
const FEW_LINES = 3;
/** More lines than a page has. Over several seconds, so many different lines of any kind are enough. */
const MANY_LINES = 16;
/** And so are this many, however alike. It is more than a worker's log buffer holds back. */
const LONG_RUN_LINES = 1000;
/** Within a second it takes many lines that are only in the run, and more for each that the sender has repeated. */
const LINES_PER_RECURRING = 4;

function areApart(a: number, b: number): boolean {
  return Math.min(Math.abs(a - b), DAY_SECONDS - Math.abs(a - b)) >= APART_SECONDS;
}

/** Gives the first of these lines with a time, once `isEnough` holds for those that have one. */
function firstOfEnough(
  lines: Lines,
  indexes: number[],
  isEnough: (count: number, isSpread: boolean) => boolean,
): number | undefined {
  let first: { index: number; second: number } | undefined;
  let [count, isSpread] = [0, false];
  for (const index of indexes) {
    const second = lines.secondOf(index);
    if (second === undefined) continue;
    first ??= { index, second };
    isSpread ||= areApart(first.second, second);
    if (isEnough(++count, isSpread)) return first.index;
  }
  return undefined;
}

/** Gives the run's first line with a time, if the run is long enough whatever else in the history has its lines. */
function firstOfLongRun(lines: Lines, { start, positions }: Run): number | undefined {
  const different = new Set(lines.hashes.slice(start, start + positions.length)).size;
  const enough = different >= MANY_LINES ? MANY_LINES : LONG_RUN_LINES;
  if (positions.length < enough) return undefined;
  const all = positions.map((_, n) => start + n);
  return firstOfEnough(lines, all, (count, isSpread) => isSpread && count >= enough);
}

/**
 * If the run is a resend, gives the history's position of the first line that shows it. `recurring` is how many lines
 * the sender has repeated of late, and Infinity where a run within one second is not to be believed at all.
 */
export function proofOfResend(lines: Lines, run: Run, known: Positions, recurring: number): number | undefined {
  const { start, positions } = run;
  if (positions.length < FEW_LINES) return undefined;
  const withinSecond = MANY_LINES + LINES_PER_RECURRING * recurring;
  const unique = linesOnlyIn(lines.hashes, run, known);
  const index =
    firstOfEnough(lines, unique, (count, isSpread) => count >= (isSpread ? FEW_LINES : withinSecond)) ??
    firstOfLongRun(lines, run);
  return index === undefined ? undefined : positions[index - start];
}
