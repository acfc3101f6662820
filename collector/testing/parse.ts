import { createParser } from '../parse/parser.ts';
import type { ParseContext, Parsed, ParserState, ParseSettings, Reject } from '../parse/types.ts';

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
  const parser = createParser(settings);
  const whole = { ...TEST_CONTEXT, ...context };
  const outcome: Outcome = { records: [], rejects: [] };
  let state: ParserState = {};
  let linesBefore = 0;
  const keep = (parsed: Parsed): number => {
    for (const { bytes } of parsed.records) {
      for (const line of bytes.toString().split('\n').slice(0, -1)) outcome.records.push(JSON.parse(line));
    }
    for (const reject of parsed.rejects) outcome.rejects.push({ ...reject, line: reject.line + linesBefore });
    parsed.release();
    state = parsed.state;
    linesBefore += parsed.lines;
    return parsed.consumed;
  };
  for (let rest = Buffer.from(text); rest.length > 0; ) rest = rest.subarray(keep(parser.parse(rest, state, whole)));
  keep(parser.flush(state, whole));
  return outcome;
}
