// A regex whose time on one line is bounded. RE2's time is linear in the line's length, but it also grows with the
// pattern's compiled size and with its groups, and a line may have megabytes.
import type { RE2JS } from 're2js';
import { TIMED_OUT, within } from './time-limit.ts';

/** For all the regexes of one line together. Closing an event reads a second line, and both must fit in a second. */
export const LINE_LIMIT_MS = 400;
/** Measured: in the worst case, each instruction takes 80 ns for a character, and 2 ns more for each group. */
const [INSTRUCTION_NS, GROUP_NS] = [80, 2];
/** A pattern is refused if a line of 10,000 characters could take longer. */
const MAX_MS_FOR_10_KB = 1600;

/** The line is not known to match or to fail, so it is a reject and never a part of the event before it. */
export class TooSlow extends Error {
  constructor(length: number) {
    super(
      `a regex took too long on these ${length} characters, and was stopped so that other senders need not wait: ` +
        'make its repeats stop at a delimiter, as [^"]* does, or use a format with no regex',
    );
  }
}

const worstMs = (regex: RE2JS, length: number): number =>
  (length * regex.programSize() * (INSTRUCTION_NS + GROUP_NS * regex.groupCount())) / 1e6;

/** Why the regex can't be used, as the rest of a sentence that begins with its name. */
export function sizeFault(regex: RE2JS): string | undefined {
  const ms = worstMs(regex, 10_000);
  if (ms <= MAX_MS_FOR_10_KB) return undefined;
  return (
    `is too large: it compiles to ${regex.programSize()} instructions with ${regex.groupCount()} groups, so one line ` +
    `of 10 KB could take about ${Math.round(ms / 1000)} seconds. A counted repeat such as {1,100} is compiled as that ` +
    'many copies: write + or * in its place, and (?:...) for groups that keep nothing.'
  );
}

/** Runs `work`, which matches `regex` against `text` up to `passes` times. Throws `TooSlow` after `limitMs`. */
export function bounded<T>(regex: RE2JS, text: string, limitMs: number, work: () => T, passes = 1): T {
  // A timer costs more than a usual match, so it is set only where the limit might be reached.
  if (passes * worstMs(regex, text.length) < limitMs / 2) return work();
  const result = within(limitMs, work);
  if (result === TIMED_OUT) throw new TooSlow(text.length);
  return result;
}

/** The first match and its groups, with null for a group that took no part. Throws `TooSlow`. */
export function groupsOf(regex: RE2JS, text: string, limitMs: number): (string | null)[] | null {
  // RE2JS's own matcher would go through the text twice: once to find the match, and once for its groups.
  return bounded(regex, text, limitMs, () => regex.re2().findSubmatch(text));
}
