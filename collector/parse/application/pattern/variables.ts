// `${name}` in a pattern, which the logger fills in from its environment.
import { ConfigError } from '../../../../shared/errors.ts';
import { closingBrace } from './reader.ts';

/** The specifier that stands for a variable whose value only the log can tell. */
export const VARIABLE = 'configVariable';

const REFERENCE =
  /^(?:(?:sys|env|ctx|spring|map|sd|main|web|java|k8s|docker|bundle|event|date):(?!-))?([^:]*)(?::-?(.*))?$/s;
const IN_DATE = /%[-\d.]*(?:d|date|utcdate)(?:\{[^{}]*\})*\{[^{}]*$/;

/** Variables of Spring Boot's own patterns, which it sets itself. */
const SPRING = new Map(
  Object.entries({
    PID: '%pid',
    LOGGED_APPLICATION_NAME: '%applicationName',
    LOG_CORRELATION_PATTERN: '%correlationId',
  }),
);
const SPRING_DEFAULTS = new Map(Object.entries({ LOG_LEVEL_PATTERN: '%5p', LOG_EXCEPTION_CONVERSION_WORD: '%ex' }));

function expanded(reference: string, before: string): string {
  const [, name = '', fallback = SPRING_DEFAULTS.get(name)] = REFERENCE.exec(reference) ?? [];
  const known = SPRING.get(name);
  // Empty braces end the specifier's name, whatever follows.
  if (known) return `${known}{}`;
  const isPattern = /pattern|format|layout/i.test(name) || fallback?.includes('%') || IN_DATE.test(before);
  if (!isPattern) return `%${VARIABLE}{${name}}`;
  if (fallback !== undefined) return withoutVariables(fallback);
  throw new ConfigError(`logFormat: \${${reference}} stands for a part of the pattern. Put its value in its place.`);
}

/** The pattern with each variable replaced: by its default if it is a piece of pattern, else by a specifier. */
export function withoutVariables(pattern: string): string {
  let [done, rest] = ['', pattern];
  for (let found = /\$?\$\{/.exec(rest); found; found = /\$?\$\{/.exec(rest)) {
    const open = found.index + found[0].length - 1;
    const close = closingBrace(rest, open);
    if (close < 0) throw new ConfigError(`logFormat: ${rest.slice(found.index, open + 40)} lacks its closing }`);
    done += rest.slice(0, found.index);
    done += expanded(rest.slice(open + 1, close), done);
    rest = rest.slice(close + 1);
  }
  return done + rest;
}
