// Derives `severity` from `level`, for which each logging library has its own words.
import type { Value } from '../../../store/record-json.ts';

/** From the least to the worst. */
export const SEVERITY_ORDER = ['debug', 'info', 'warn', 'error'] as const;
export type Severity = (typeof SEVERITY_ORDER)[number];

/**
 * Each severity's levels, from the least to the worst. The words in one text are as bad as each other.
 * The overview's totals in the index count by severity, so a change of a word's severity needs a new version of the index.
 */
const LEVELS: Record<Severity, string[]> = {
  debug: ['trace finer finest verbose trace1 trace2 trace3 trace4 trace5 trace6 trace7 trace8', 'debug fine config'],
  info: ['info information', 'notice'],
  warn: ['warn warning'],
  error: ['error err severe', 'crit critical fatal dpanic', 'alert', 'emerg emergency panic'],
};

const KNOWN = new Map<unknown, { severity: Severity; rank: number }>(
  SEVERITY_ORDER.flatMap((severity) => LEVELS[severity].map((words) => ({ severity, words }))).flatMap(
    ({ severity, words }, rank) => words.split(' ').map((level) => [level, { severity, rank }] as const),
  ),
);

export function severityOf(level: Value): Severity | undefined {
  return KNOWN.get(level)?.severity;
}

/** A worse level has a higher rank. An unknown word has NaN, which is in no order with any number. */
export function levelRankOf(level: Value): number {
  return KNOWN.get(level)?.rank ?? Number.NaN;
}
