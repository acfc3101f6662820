// `%d` in each dialect.
import { ConfigError } from '../../../../shared/errors.ts';
import { ANY_FRACTION, CLOCK, ISO_DATE } from '../../time/layouts.ts';
import { strftimeTokens } from '../../time/strftime.ts';
import { choice, literal, optional, type Token, time } from '../../tokens.ts';
import { dotnetDate } from '../date/dotnet.ts';
import { javaDate } from '../date/java.ts';
import { inLocale } from '../date/locale.ts';
import { LOG4J_DATES, LOG4J2_DATES, LOGBACK_DATES } from '../date/named.ts';
import type { Converter, Scope } from './converter.ts';
import type { Specifier } from './reader.ts';

/** Versions and bridges disagree on whether ISO8601 has a `T`. */
const ANY_ISO: Token[] = [
  ...ISO_DATE,
  choice([literal(' ')], [literal('T')]),
  ...CLOCK,
  ANY_FRACTION,
  optional(time('zone')),
];

function dateConverter(names: Record<string, string>, custom: (pattern: string) => Token[]): Converter {
  return ({ options: [pattern, zone, locale], source, maxWidth }: Specifier, scope: Scope): Token[] => {
    const name = pattern?.trim().toUpperCase() || 'DEFAULT';
    const named = Object.hasOwn(names, name) ? names[name] : undefined;
    if (maxWidth !== undefined && maxWidth < (named ?? pattern ?? '').replaceAll("'", '').length) {
      throw new ConfigError(`logFormat: ${source} cuts the date short, so it can't be read back. Log it whole.`);
    }
    scope.useZone(zone?.trim() || undefined);
    if (name === 'UNIX' || name === 'UNIX_MILLIS') return [time('epoch', { unit: name === 'UNIX' ? 's' : 'ms' })];
    if (scope.reading === 'loose' && (name === 'DEFAULT' || name === 'ISO8601')) return ANY_ISO;
    return inLocale(named ? javaDate(named, 'count') : custom(pattern ?? ''), locale);
  };
}

export const log4jDate = dateConverter(LOG4J_DATES, (pattern) => javaDate(pattern, 'count'));
export const log4j2Date = dateConverter(LOG4J2_DATES, (pattern) => javaDate(pattern, 'either'));
export const log5jDate = dateConverter(LOG4J_DATES, (pattern) => javaDate(pattern, 'fraction'));
export const log4netDate = dateConverter(LOG4J_DATES, dotnetDate);
export const log4cxxDate = dateConverter(LOG4J_DATES, (pattern) =>
  pattern.includes('%') ? strftimeTokens(pattern) : javaDate(pattern, 'either'),
);

export const log4netUtcDate: Converter = (specifier, scope) =>
  log4netDate({ ...specifier, options: [specifier.options[0] ?? '', 'UTC'] }, scope);

const commaDate = dateConverter(LOGBACK_DATES, (pattern) => javaDate(pattern, 'either'));

/** Logback has its options in one pair of braces, with commas between them and quotes around one that holds a comma. */
export const logbackDate: Converter = (specifier, scope) => {
  const listed = [...(specifier.options[0] ?? '').matchAll(/\s*(?:"([^"]*)"|((?:[^,]|,(?=S+\b))+))\s*,?/g)];
  const options = listed.map(([, quoted, bare = '']) => quoted ?? bare.trim().replace(/^'([^']*)'$/, '$1'));
  // Logback 1.2 takes an unquoted `,SSS` for an unknown zone: it writes no milliseconds, and the time in UTC.
  const [, seconds] = (scope.reading === 'loose' && /^([^"]*),S+$/.exec(specifier.options[0] ?? '')) || [];
  return commaDate({ ...specifier, options: seconds ? [seconds, 'UTC'] : options }, scope);
};
