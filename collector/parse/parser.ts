import { Dialect } from './dialect.ts';
import { FastPath } from './fast/fast-path.ts';
import { parseAsUtf8 } from './fast/transcode.ts';
import { type Extras, Pass } from './pass.ts';
import { isBlank, lineEnd, lineText } from './text/encoding.ts';
import type { ParseContext, Parsed, Parser, ParserState, ParseSettings } from './types.ts';

/** Throws a ConfigError for settings that can't work. */
export function createParser(settings: ParseSettings, extras: Extras = { fastPath: true, hints: true }): Parser {
  const dialect = new Dialect(settings);
  return {
    parse(bytes, state, context) {
      const parse = (lines: Buffer, given: ParseContext): Parsed =>
        new Pass(dialect, extras, state, given).parse(lines);
      return extras.fastPath ? parseAsUtf8(bytes, dialect.encodingIn(context), context, parse) : parse(bytes, context);
    },
    warmUp: () => FastPath.of(dialect.grammar(undefined)).warmUp(),
    flush: (state, context) => new Pass(dialect, extras, state, context).flush(),
    continues: (bytes, context) => continues(dialect, bytes, context),
    decode: (bytes, context) => dialect.encodingIn(context).decode(bytes),
  };
}

/** The state in which a rejected line is parsed again. */
export function stateOfReject(context: string | undefined): ParserState {
  return context === undefined ? {} : { header: context };
}

function continues(dialect: Dialect, bytes: Buffer, context: ParseContext): boolean {
  const grammar = dialect.grammar(undefined);
  if (!grammar.multiline && !grammar.framing) return false;
  const encoding = dialect.encodingIn(context);
  const line = lineText(bytes.subarray(0, lineEnd(bytes, 0, encoding)), encoding);
  if (grammar.framing) return !grammar.framing.starts(line);
  if (isBlank(line)) return true;
  return (
    !dialect.isDirective(line) && !('time' in grammar.read(line, dialect.clockIn(context))) && !grammar.mayStart(line)
  );
}
