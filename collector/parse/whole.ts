import { encodingOf } from '../../shared/tail/read/lines.ts';
import type { ParseContext, Parsed, Parser, ParserState } from './types.ts';

/** Parses a log from its first byte, and closes its last event. Each result is good until the next is asked for. */
export function* parseWhole(
  parser: Parser,
  log: Buffer,
  given: ParseContext,
  from: ParserState = {},
): Generator<Parsed> {
  const context = { encoding: encodingOf(log), ...given };
  let state = from;
  for (let at = 0; at < log.length; ) {
    const parsed = parser.parse(log.subarray(at), state, context);
    yield parsed;
    parsed.release();
    state = parsed.state;
    at += parsed.consumed;
  }
  yield parser.flush(state, context);
}
