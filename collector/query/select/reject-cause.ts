// What rejects are grouped by. A reason names a column and quotes its line, so few lines share one.
import type { Value } from './record-reader.ts';

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const PARTICULARS: [RegExp, string][] = [
  // Not every line gets this hint.
  [/; logType "[^"]*" would match it.*$/, ''],
  [new RegExp(`, found (?:${QUOTED}|the end of the line)$`), ''],
  [/stopped matching at column \d+: /, ''],
  [/ after column \d+,/, ''],
  [new RegExp(`^(the time(?: zone)?) ${QUOTED}`), '$1'],
  [/^the line has \d+ bytes/, 'the line has too many bytes'],
  [/^it has \d+ columns/, 'it has the wrong number of columns'],
];

/** The reason without what is particular to its line. */
export function causeOf(reason: Value): Value {
  if (typeof reason !== 'string') return reason;
  return PARTICULARS.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), reason);
}
