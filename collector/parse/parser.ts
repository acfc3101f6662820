import { Cache } from './cache.ts';
import { Dialect, type DialectSettings } from './dialect.ts';
import { FastPath } from './fast/fast-path.ts';
import { parseAsUtf8 } from './fast/transcode.ts';
import { type Extras, Pass } from './pass.ts';
import type { ParseContext, Parsed, Parser, ParserState } from './types.ts';

/** Most sites of a large config have the same settings, and compiling them takes milliseconds and some 300 KB. */
const dialects = new Cache<string, Dialect>(32);

/** Throws a ConfigError for settings that can't work. */
export function createParser(settings: DialectSettings, extras: Extras = { fastPath: true, hints: true }): Parser {
  const dialect = dialects.get(JSON.stringify(settings), () => new Dialect(settings));
  return {
    parse(bytes, state, context) {
      const parse = (lines: Buffer, given: ParseContext): Parsed =>
        new Pass(dialect, extras, state, given).parse(lines);
      return extras.fastPath ? parseAsUtf8(bytes, dialect.encodingIn(context), context, parse) : parse(bytes, context);
    },
    warnings: () => dialect.warnings(),
    warmUp: () =>
      FastPath.of(dialect.grammar(undefined), dialect.envelope === 'auto' ? undefined : dialect.envelope).warmUp(),
    flush: (state, context, at = 'end') => new Pass(dialect, extras, state, context).flush(at),
    continues: (bytes, context, state = {}) => new Pass(dialect, extras, state, context).continues(bytes),
    decode: (bytes, context) => dialect.encodingIn(context).decode(bytes),
  };
}

/** The state in which a rejected line is parsed again. */
export function stateOfReject(context: string | undefined): ParserState {
  return context === undefined ? {} : { header: context };
}
