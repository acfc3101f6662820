// Compares a field's values in two time ranges, and finds those that stand out in the later one.
import type { Scalar } from '../../../store/record-json.ts';
import type { Sum, Sums } from './group-figures.ts';

/** One time range: each value's sums, and those of all the records that shares are taken of. */
export interface Period {
  lengthMs: number;
  total: Sums;
  /** The sums of the records' squared sizes and durations, which say how much those totals vary by chance. */
  squares: Record<'bytes' | 'time', number>;
  values: Map<Scalar, Sums>;
}

export interface Rise {
  /** `time` is the sum of `duration_ms`. */
  measure: Sum;
  /** The value's share of that sum. For `errors`, the share of the value's own records that are errors. */
  before: number;
  now: number;
  /** How much the value stands out, from 0 to 1. It orders the values of one measure. */
  score: number;
}

export const NO_SUMS: Sums = { count: 0, errors: 0, bytes: 0, time: 0 };

/** Fewer records than this, or a smaller rise, explain nothing. */
const MIN_RECORDS = 5;
const MIN_SCORE: Sums = { count: 0.02, errors: 0.1, bytes: 0.1, time: 0.1 };
/** Among hundreds of values, chance alone seldom moves one by more than this many standard errors. */
const STANDARD_ERRORS = 4;
/** If one value's share of the bytes or the time falls, the others' rise. So those count only if the whole grew this much. */
const MIN_GROWTH = 1.25;

const ratio = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);

function isBeyondChance(before: number, beforeOf: number, now: number, nowOf: number): boolean {
  if (now < MIN_RECORDS) return false;
  if (beforeOf === 0) return true;
  const pooled = (before + now) / (beforeOf + nowOf);
  const standardError = Math.sqrt(pooled * (1 - pooled) * (1 / beforeOf + 1 / nowOf));
  return now / nowOf - before / beforeOf > STANDARD_ERRORS * standardError;
}

/** The ways in which the value stands out. */
export function risesOf(value: Scalar, earlier: Period, later: Period): Rise[] {
  const [was, is] = [earlier.values.get(value) ?? NO_SUMS, later.values.get(value) ?? NO_SUMS];
  const [allWere, allAre] = [earlier.total, later.total];
  const shareOf = (measure: Sum): Rise => {
    const [before, now] = [ratio(was[measure], allWere[measure]), ratio(is[measure], allAre[measure])];
    return { measure, before, now, score: now - before };
  };
  const rises: Rise[] = [];
  if (isBeyondChance(was.count, allWere.count, is.count, allAre.count)) rises.push(shareOf('count'));

  // A value that is on all records fails more in any outage. So the score counts only the errors beyond those that an
  // outage which hits all values alike would give it. A new value is held against all the earlier records.
  const usual = was.count > 0 ? was : allWere;
  if (isBeyondChance(usual.errors, usual.count, is.errors, is.count)) {
    const overallRise = ratio(allAre.errors, allAre.count) - ratio(allWere.errors, allWere.count);
    const expected = is.count * (ratio(usual.errors, usual.count) + Math.max(0, overallRise));
    const [before, now] = [ratio(was.errors, was.count), ratio(is.errors, is.count)];
    rises.push({ measure: 'errors', before, now, score: (is.errors - expected) / allAre.errors });
  }

  // `scale` turns an earlier sum into what it would be now, had nothing changed.
  const grew = (measure: 'bytes' | 'time', scale: number): boolean => {
    const standardError = Math.sqrt(scale * (1 + scale) * earlier.squares[measure]);
    const hasWholeGrown = allWere[measure] > 0 && allAre[measure] > MIN_GROWTH * scale * allWere[measure];
    return hasWholeGrown && is[measure] - scale * was[measure] > STANDARD_ERRORS * standardError;
  };
  if (is.count >= MIN_RECORDS && grew('time', ratio(allAre.count, allWere.count))) rises.push(shareOf('time'));
  if (grew('bytes', later.lengthMs / earlier.lengthMs)) rises.push(shareOf('bytes'));
  return rises.filter(({ measure, score }) => score >= MIN_SCORE[measure]);
}
