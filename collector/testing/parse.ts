import { createParser } from '../parse/parser.ts';
import type { ParseContext, Parsed, Parser, ParserState, ParseSettings, Reject } from '../parse/types.ts';
import { parseWhole } from '../parse/whole.ts';

export interface Outcome {
  records: Record<string, unknown>[];
  rejects: Reject[];
  notices: string[];
}

export const TEST_CONTEXT: ParseContext = {
  origin: { site: 'test', source: 'test' },
  arrival: Date.UTC(2026, 11, 21, 12),
  zone: 'UTC',
};

function gather(outcome: Outcome, { records, rejects, notices }: Parsed, linesBefore: number): void {
  for (const { bytes } of records) {
    for (const line of bytes.toString().split('\n').slice(0, -1)) outcome.records.push(JSON.parse(line));
  }
  for (const reject of rejects) outcome.rejects.push({ ...reject, line: reject.line + linesBefore });
  outcome.notices = [...new Set([...outcome.notices, ...notices])];
}

/** Parses a whole log and closes its last event. Unless told otherwise, it arrives at 2026-12-21T12:00Z from an agent in UTC. */
export function parseAll(settings: ParseSettings, text: string | Buffer, context: Partial<ParseContext> = {}): Outcome {
  return parseAllWith(createParser(settings), text, context);
}

export function parseAllWith(parser: Parser, text: string | Buffer, context: Partial<ParseContext> = {}): Outcome {
  const outcome: Outcome = { records: [], rejects: [], notices: [] };
  let linesBefore = 0;
  for (const parsed of parseWhole(parser, Buffer.from(text), { ...TEST_CONTEXT, ...context })) {
    gather(outcome, parsed, linesBefore);
    linesBefore += parsed.lines;
  }
  return outcome;
}

/** Each batch meets a new parser and a state that has been through JSON, as after a restart. */
export function parseInBatches(settings: ParseSettings, batches: string[], given: Partial<ParseContext> = {}): Outcome {
  const outcome: Outcome = { records: [], rejects: [], notices: [] };
  const context = { ...TEST_CONTEXT, ...given };
  let [state, linesBefore]: [ParserState, number] = [{}, 0];
  for (const batch of batches) {
    for (let rest = Buffer.from(batch); rest.length > 0; ) {
      const parsed = createParser(settings).parse(rest, state, context);
      gather(outcome, parsed, linesBefore);
      [state, linesBefore] = [JSON.parse(JSON.stringify(parsed.state)), linesBefore + parsed.lines];
      rest = rest.subarray(parsed.consumed);
    }
  }
  gather(outcome, createParser(settings).flush(state, context), linesBefore);
  return outcome;
}
