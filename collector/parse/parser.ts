import type { Parser, ParserState, ParseSettings } from './types.ts';

/** Throws a ConfigError for settings that can't work. */
export function createParser(_settings: ParseSettings): Parser {
  throw new Error('the parser is not built yet');
}

/** The state in which a rejected line is parsed again. */
export function stateOfReject(context: string | undefined): ParserState {
  return context === undefined ? {} : { header: context };
}
