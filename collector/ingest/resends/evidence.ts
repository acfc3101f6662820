// Whether a run of known lines was sent again. Equal lines are ordinary, so in doubt a run is taken for new.
import { DAY_SECONDS, type Lines } from './lines.ts';
import { linesOnlyIn, type Positions, type Run } from './runs.ts';

/** More lines than a client has in one second, twice over and in the same order. */
const MANY_LINES = 16;
/** Fewer are enough if their times are this far apart. A server's workers can disagree by a second. */
const FEW_LINES = 3;
const APART_SECONDS = 2;

function secondsBetween(a: number, b: number): number {
  return Math.min(Math.abs(a - b), DAY_SECONDS - Math.abs(a - b));
}

/**
 * If the run is a resend, gives the history's position of the first line that shows it. Only a line with a time can,
 * since a stack trace or a banner comes again whole and is new. `recurring` is what `countRecurring` gave.
 */
export function proofOfResend(lines: Lines, run: Run, known: Positions, recurring: number): number | undefined {
  if (run.positions.length < FEW_LINES) return undefined;
  let first: { index: number; second: number } | undefined;
  let [count, isSpread] = [0, false];
  for (const index of linesOnlyIn(lines.hashes, run, known)) {
    const second = lines.secondOf(index);
    if (second === undefined) continue;
    first ??= { index, second };
    count++;
    isSpread ||= secondsBetween(first.second, second) >= APART_SECONDS;
    if (count >= (isSpread ? FEW_LINES : MANY_LINES + recurring)) return run.positions[first.index - run.start];
  }
  return undefined;
}
