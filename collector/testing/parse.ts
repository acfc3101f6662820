import { createParser } from '../parse/parser.ts';
import type { ParseContext, ParseSettings, Reject } from '../parse/types.ts';
import { parseWhole } from '../parse/whole.ts';

export interface Outcome {
  records: Record<string, unknown>[];
  rejects: Reject[];
}

export const TEST_CONTEXT: ParseContext = {
  origin: { site: 'test', source: 'test' },
  arrival: Date.UTC(2026, 11, 21, 12),
  zone: 'UTC',
};

/** Parses a whole log and closes its last event. Unless told otherwise, it arrives at 2026-12-21T12:00Z from an agent in UTC. */
export function parseAll(settings: ParseSettings, text: string | Buffer, context: Partial<ParseContext> = {}): Outcome {
  const outcome: Outcome = { records: [], rejects: [] };
  let linesBefore = 0;
  for (const parsed of parseWhole(createParser(settings), Buffer.from(text), { ...TEST_CONTEXT, ...context })) {
    for (const { bytes } of parsed.records) {
      for (const line of bytes.toString().split('\n').slice(0, -1)) outcome.records.push(JSON.parse(line));
    }
    for (const reject of parsed.rejects) outcome.rejects.push({ ...reject, line: reject.line + linesBefore });
    linesBefore += parsed.lines;
  }
  return outcome;
}
