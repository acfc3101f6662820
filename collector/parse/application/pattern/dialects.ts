// The specifiers of each library. One that is not listed is a custom converter, and its text goes to `fields`.
import * as kinds from '../../kinds/kinds.ts';
import { type Field, field, literal, type Shape, time } from '../../tokens.ts';
import * as caller from './caller.ts';
import { bracketedStack, logbackMap, map, stack } from './context.ts';
import { byName, type Converter, type Dialect } from './converter.ts';
import * as dates from './dates.ts';
import { level } from './level.ts';
import { VARIABLE } from './variables.ts';
import * as wrappers from './wrappers.ts';

function value(name: string, shape: Shape, more: Partial<Field> = {}): Converter {
  return () => [field(name, shape, more)];
}

function count(name: string, more: Partial<Field> = {}): Converter {
  return value(name, 'integer', { ...more, usual: kinds.COUNT });
}

/** A value named by the specifier's option. */
const keyed: Converter = ({ name, options: [key] }) => [field(key?.trim() || name, 'text')];

const exception: Converter = ({ options: [option = ''] }) => {
  if (/^\s*(?:0|none)\s*$/i.test(option)) return [];
  const detail = /^short\.(\w+)/.exec(option)?.[1];
  return [detail ? field(`exception.${detail}`, 'text') : field('exception', 'lines', { target: 'exception' })];
};

const COLOURS = 'black red green yellow blue magenta cyan white gray';
const BOLD_COLOURS = 'boldRed boldGreen boldYellow boldBlue boldMagenta boldCyan boldWhite';

const COMMON: Record<string, Converter> = {
  'c logger': caller.logger,
  'C class': caller.callerClass,
  'F file': caller.file,
  'l location': caller.location(caller.method, caller.file),
  'L line': caller.line,
  'M method': caller.method,
  't thread': caller.thread,
  'p level': level,
  'm msg message': value('message', 'lines', { target: 'message' }),
  n: () => [literal('\n')],
  'r relative': count('relative'),
  'sn sequenceNumber': count('sequenceNumber'),
  'pid processId': value('pid', 'word', { target: 'pid', chars: /[\w?]/, empty: true, greedy: true }),
  'x ndc NDC': stack,
  'X mdc MDC properties': map('mdc'),
  'ex exception throwable': exception,
  [VARIABLE]: ({ options: [key = ''] }) => [field(key.trim() || VARIABLE, 'text', { usual: kinds.NAME })],
};

/** What Log4j 2 and Logback share, with the converters that Spring Boot adds to both. */
const MODERN: Record<string, Converter> = {
  'xEx xException xThrowable rEx rException rThrowable rootException wEx wex xwEx': exception,
  [`highlight style clr ${COLOURS} ${BOLD_COLOURS}`]: wrappers.coloured,
  replace: wrappers.replaced,
  marker: value('marker', 'text', { usual: kinds.NAME }),
  applicationName: () => wrappers.enclosed('application_name'),
  correlationId: () => wrappers.enclosed('correlation_id'),
  esb: ({ source }) => wrappers.enclosed(/APPLICATION_\w+/.exec(source)?.[0].toLowerCase() ?? 'esb'),
};

export const LOG4J: Dialect = { escaped: '\\', converters: byName(COMMON, { 'd date': dates.log4jDate }) };

export const LOG5J: Dialect = { escaped: '\\', converters: byName(COMMON, { 'd date': dates.log5jDate }) };

export const LOG4J2: Dialect = {
  escaped: '\\',
  converters: byName(COMMON, MODERN, {
    'd date': dates.log4j2Date,
    'tn threadName': caller.thread,
    'T tid threadId': count('threadId', { target: 'thread', rank: 1 }),
    'tp threadPriority': count('threadPriority'),
    'N nano': count('nano'),
    'u uuid': value('uuid', 'word', { usual: kinds.UUID }),
    fqcn: value('fqcn', 'word', { usual: kinds.CLASS }),
    endOfBatch: value('endOfBatch', { oneOf: ['true', 'false'] }),
    markerSimpleName: value('marker', 'text', { usual: kinds.NAME }),
    'x NDC': bracketedStack,
    'K map MAP': map('map'),
    'enc encode': wrappers.encoded,
    'equals equalsIgnoreCase': wrappers.equals,
    'maxLen maxLength': wrappers.maxLength,
    'notEmpty varsNotEmpty variablesNotEmpty': wrappers.notEmpty,
    'R repeat': ({ options: [text = '', count] }) => [literal(text.repeat(Math.min(Math.abs(Number(count)), 1000)))],
  }),
};

export const LOGBACK: Dialect = {
  groups: true,
  escaped: '\\()%_',
  converters: byName(COMMON, MODERN, {
    '': wrappers.inner,
    'd date': dates.logbackDate,
    epoch: ({ options: [unit] }) => [time('epoch', { unit: unit === 'seconds' ? 's' : 'ms' })],
    lo: caller.logger,
    le: level,
    'cn contextName': value('contextName', 'text', { usual: kinds.NAME }),
    'ms micros': count('micros'),
    lsn: count('sequenceNumber'),
    'kvp maskedKvp': value('kvp', 'text'),
    'X mdc': logbackMap,
    property: keyed,
    caller: value('caller', 'lines', { target: 'exception' }),
    'nopex nopexception': () => [],
    prefix: wrappers.prefixed,
  }),
};

export const LOG4CXX: Dialect = {
  escaped: '\\',
  converters: byName(COMMON, {
    'd date': dates.log4cxxDate,
    'c logger': caller.cppLogger,
    'C class': caller.cppClass,
    'f F file': caller.path,
    'l location': caller.log4cxxLocation,
    'T threadname': value('threadname', 'text', { target: 'thread', rank: -1 }),
    J: value('mdc', 'text'),
    'Y y': () => [wrappers.COLOUR],
  }),
};

export const LOG4NET: Dialect = {
  escaped: '',
  converters: byName(COMMON, {
    'd date': dates.log4netDate,
    'utcdate utcDate UtcDate': dates.log4netUtcDate,
    newline: () => [literal('\n')],
    type: caller.callerClass,
    'M method': caller.dotnetMethod,
    'F file': caller.path,
    'l location': caller.location(caller.dotnetMethod, caller.path),
    'r timestamp': count('timestamp'),
    'a appdomain': value('appdomain', 'text'),
    'u identity': value('identity', 'text', { target: 'user', replace: { 'NOT AVAILABLE': '' } }),
    'w username': value('username', 'text', { target: 'user', rank: 1, replace: { 'NOT AVAILABLE': '' } }),
    'stacktrace stacktracedetail': value('stacktrace', 'text'),
    'P property': map('properties'),
    'aspnet-cache aspnet-context aspnet-request aspnet-session': keyed,
  }),
};
