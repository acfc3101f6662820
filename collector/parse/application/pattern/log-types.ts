// The types whose `logFormat` is a conversion pattern, and the patterns that each tries without one.
import { withNarrowReading } from '../../kinds/narrow.ts';
import type { Format, LogType } from '../../log-type.ts';
import { choice, type Field, mapFields, type Token } from '../../tokens.ts';
import { patternFormats } from './compile.ts';
import type { Dialect } from './converter.ts';
import { LOG4CXX, LOG4J, LOG4J2, LOG4NET, LOG5J, LOGBACK } from './dialects.ts';
import { LEVELS } from './level.ts';

const USUAL = '%d [%t] %-5p %c - %m';
const HADOOP = '%d{ISO8601} %p %c: %m';
const KAFKA = '[%d] %p %m (%c)';
const ZOOKEEPER = ['', '[myid:%X{myid}] '].map((id) => `%d ${id}- %-5p [%t:%C@%L] - %m`);
const ELASTICSEARCH = '[%d{ISO8601}][%-5p][%-25c] [%node_name] %m';
const CONSOLE = '%d{HH:mm:ss.SSS} [%t] %-5p %c - %m';
const LOGBACK_CONSOLE = '%d{HH:mm:ss.SSS} [%t] %-5p %c -%kvp- %m';
const SPRING_BOOT_2 = '%d{yyyy-MM-dd HH:mm:ss.SSS} %5p %pid --- [%15t] %-40c : %m';
const SPRING_BOOT_3 = `%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %5p %pid --- %esb{APPLICATION_NAME}%esb{APPLICATION_GROUP}[%15.15t] %correlationId%-40c : %m`;

/** Common patterns that are no library's default. Their values may have any padding. */
const COMMON = [
  ...[' - ', ' : ', ': '].flatMap((gap) => [`%d %p [%t] %c${gap}%m`, `%d [%t] %p %c${gap}%m`]),
  '%d %p %c - %m',
  '%d %p [%c] (%t) %m',
];
const PADDING: Token = { kind: 'spaces', min: 0 };

/** Nobody has said that a default pattern is the log's own, so only a logger's name and a known level may pass for one. */
function guessed({ tokens, ...rules }: Format, isPadded: boolean = false): Format {
  const narrowed = (token: Field): Field => {
    if (token.target === 'logger') return { ...token, shape: 'word', empty: false, chars: /[^[\]]/ };
    if (token.target === 'thread') return { ...token, balanced: true, chars: isPadded ? /[^()]/ : undefined };
    return token.target === 'level' && isPadded ? { ...token, shape: { oneOf: LEVELS } } : token;
  };
  const padded = (token: Field): Token =>
    isPadded && token.target !== 'message' ? choice([PADDING, token, PADDING]) : token;
  // A known level needs no look at its first letter.
  const kept = tokens.filter(({ kind }) => !isPadded || kind !== 'ahead');
  return { ...rules, tokens: mapFields(kept, (token) => padded(narrowed(token))) };
}

function defaultFormats(patterns: string[], dialect: Dialect): Format[] {
  const pairs = patterns.map((pattern) => patternFormats(pattern, dialect));
  const common = COMMON.map((pattern) => guessed(patternFormats(pattern, dialect)[1], true));
  const loose = pairs.flatMap(([, format]) => withNarrowReading(guessed(format)));
  // These have so much around their logger that the name may hold spaces.
  const widest = [USUAL, CONSOLE].flatMap((pattern) => pairs[patterns.indexOf(pattern)]?.slice(1) ?? []);
  return [...pairs.flatMap(([strict]) => withNarrowReading(strict)), ...loose, ...common, ...widest];
}

/** For a log into which applications write with their own loggers. */
export function applicationFormats(): Format[] {
  return defaultFormats([SPRING_BOOT_3, SPRING_BOOT_2, USUAL, HADOOP, CONSOLE], LOGBACK);
}

function patternType(name: string, dialect: Dialect, defaults: string[], detection: number | false): LogType {
  return {
    names: [name],
    multiline: true,
    detection,
    layouts: (logFormat) =>
      logFormat === undefined
        ? defaultFormats(defaults, dialect)
        : patternFormats(logFormat, dialect).flatMap(withNarrowReading),
  };
}

export const PATTERN_LOG_TYPES: readonly LogType[] = [
  patternType('log4j', LOG4J, [USUAL, HADOOP, KAFKA, ...ZOOKEEPER], 60),
  patternType('log4j2', LOG4J2, [USUAL, CONSOLE, ELASTICSEARCH], 62),
  patternType('logback', LOGBACK, [SPRING_BOOT_3, SPRING_BOOT_2, USUAL, CONSOLE, LOGBACK_CONSOLE], 64),
  patternType('log4cxx', LOG4CXX, [USUAL], false),
  patternType('log5j', LOG5J, [USUAL], false),
  patternType('log4net', LOG4NET, [USUAL, '%d [%t] %-5p %c [%x] - %m'], false),
];
