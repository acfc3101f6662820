// The front end of the log4j family: from a conversion pattern to formats.
import { ConfigError } from '../../../../shared/errors.ts';
import type { Format } from '../../log-type.ts';
import { field, holds, literal, mapFields, type Token } from '../../tokens.ts';
import type { Converter, Dialect, Reading, Scope } from './converter.ts';
import { fitToEvent } from './event-edges.ts';
import { pastedPattern } from './pasted.ts';
import { readPattern, type Specifier } from './reader.ts';
import { withoutVariables } from './variables.ts';
import { coloured, perhapsCut } from './wrappers.ts';

/** A converter of the user's own. One that holds a pattern is most often a variant of `%highlight`. */
const custom: Converter = (specifier, scope) => {
  const { name, options, inner } = specifier;
  if (inner || options[0]?.includes('%')) return coloured(specifier, scope);
  return [field(options[0] ? `${name}.${options[0]}` : name, 'text')];
};

function tokensOf(specifier: Specifier, dialect: Dialect, scope: Scope): Token[] {
  const { name, source, padding, minWidth, maxWidth } = specifier;
  const written = (dialect.converters.get(name) ?? custom)(specifier, scope);
  const labelled = mapFields(written, (each) => ({ label: source, ...each }));
  const tokens = maxWidth === undefined ? labelled : perhapsCut(labelled, name || 'group', scope);
  if (!padding) return tokens;
  // A width counts colour sequences, and a cut beats it.
  const width = Math.min(minWidth, maxWidth ?? minWidth);
  return [{ kind: 'padded', side: padding, width, exact: scope.reading === 'strict' && width === maxWidth, tokens }];
}

function formatOf(pattern: string, dialect: Dialect, reading: Reading, dated: boolean): Format {
  const zones: (string | undefined)[] = [];
  const scope: Scope = {
    reading,
    dated,
    useZone: (zone) => zones.push(zone),
    compile: (nested) =>
      (typeof nested === 'string' ? readPattern(nested, dialect) : nested).flatMap((part) =>
        typeof part === 'string' ? [literal(part)] : tokensOf(part, dialect, scope),
      ),
  };
  return { tokens: fitToEvent(scope.compile(pattern)), zone: zones[0] };
}

/** The strict reading of the pattern, then the loose one. */
export function patternFormats(logFormat: string, dialect: Dialect): [Format, Format] {
  const pattern = withoutVariables(pastedPattern(logFormat));
  const strict = formatOf(pattern, dialect, 'strict', false);
  if (!holds(strict.tokens, ({ kind }) => kind === 'field' || kind === 'time')) {
    throw new ConfigError(`logFormat "${logFormat}" has no specifier such as %m. Paste the logger's own pattern.`);
  }
  const dated = holds(strict.tokens, ({ kind }) => kind === 'time');
  return [strict, formatOf(pattern, dialect, 'loose', dated)];
}
