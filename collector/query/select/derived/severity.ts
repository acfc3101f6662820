// Derives `severity` from `level`, for which each logging library has its own words.
import type { Value } from '../../../store/record-json.ts';

/** From the least to the worst. */
export const SEVERITY_ORDER = ['debug', 'info', 'warn', 'error'] as const;
export type Severity = (typeof SEVERITY_ORDER)[number];

/** The overview's totals in the index count by these, so a change here needs a new version of the index. */
const LEVELS: Record<Severity, string> = {
  debug: 'debug trace fine finer finest config verbose trace1 trace2 trace3 trace4 trace5 trace6 trace7 trace8',
  info: 'info information notice',
  warn: 'warn warning',
  error: 'error err severe fatal crit critical alert emerg emergency panic dpanic',
};

const SEVERITIES = new Map(
  Object.entries(LEVELS).flatMap(([severity, levels]) =>
    levels.split(' ').map((level): [unknown, Severity] => [level, severity as Severity]),
  ),
);

export function severityOf(level: Value): Severity | undefined {
  return SEVERITIES.get(level);
}
