// Derives the `cause` that groups rejects. A `reason` names a column and quotes its line, so few rejects share one.
import type { Value } from '../../../store/record-json.ts';

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const LINE_DETAILS: [RegExp, string][] = [
  // The parser adds this hint to some rejects only.
  [/; logType "[^"]*" would match it.*$/, ''],
  [/; this line is in a default format of .*$/, ''],
  [new RegExp(`, found (?:${QUOTED}|the end of the line)$`), ''],
  [/stopped matching at column \d+: /, ''],
  [/ after column \d+,/, ''],
  [new RegExp(`^(the time(?: zone)?) ${QUOTED}`), '$1'],
  [/^the line has \d+ bytes/, 'the line has too many bytes'],
  [/^it has \d+ columns/, 'it has the wrong number of columns'],
];

/** The cause is the reason without the details of its line. */
export function causeOf(reason: Value): Value {
  if (typeof reason !== 'string') return reason;
  return LINE_DETAILS.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), reason);
}
