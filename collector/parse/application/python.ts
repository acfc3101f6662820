// Python's `logging`, whose format is in the `%(name)s` notation or the `{name}` one.
import { ConfigError } from '../../../shared/errors.ts';
import { separateFields } from '../access/adjacent.ts';
import type { Format, LogType } from '../log-type.ts';
import { ANY_FRACTION, CLOCK, ISO_DATE } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { choice, field, holds, literal, mapFields, optional, type Token, time } from '../tokens.ts';

const SPACE = literal(' ');
const PADDING: Token = { kind: 'spaces', min: 0 };

/** The default `datefmt`, and the usual others that mean the same everywhere. */
const ASCTIME: Token[] = [
  choice([...ISO_DATE, choice([SPACE], [literal('T')])], strftimeTokens('%d/%b/%Y '), strftimeTokens('%Y/%m/%d ')),
  ...CLOCK,
  ANY_FRACTION,
  choice([], [optional(SPACE), time('zone')]),
];

const LEVELS = ['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL', 'WARN', 'FATAL', 'TRACE', 'NOTICE', 'SUCCESS', 'CRIT'];
const LEVEL = field('levelname', { oneOf: LEVELS }, { target: 'level' });

const ATTRIBUTES = new Map<string, Token[]>(
  Object.entries({
    asctime: ASCTIME,
    created: [time('epoch')],
    msecs: [time('millisecond', { digits: [1, 3] })],
    levelname: [LEVEL],
    levelprefix: [LEVEL, literal(':'), PADDING],
    levelno: [field('levelno', 'integer')],
    name: [field('name', 'word', { target: 'logger' })],
    message: [field('message', 'lines', { target: 'message' })],
    process: [field('process', 'integer', { target: 'pid' })],
    threadName: [field('threadName', 'text', { target: 'thread' })],
    thread: [field('thread', 'integer', { target: 'thread', rank: 1 })],
    pathname: [field('pathname', 'text', { target: 'code_file' })],
    filename: [field('filename', 'word', { target: 'code_file', rank: 1 })],
    module: [field('module', 'word')],
    funcName: [field('funcName', 'word', { target: 'function' })],
    lineno: [field('lineno', 'integer', { target: 'code_line' })],
  }),
);

const PERCENT = /%\((?<name>[^)]+)\)(?<flags>[-+ #0]*)(?<width>\d*)(?<cut>\.\d+)?[a-zA-Z]|%%|[^%]+|%/g;
const BRACES =
  /\{(?<name>\w+)(?:![rsa])?(?::(?<flags>[<>^]?0?)(?<width>\d*)(?<cut>\.\d+)?[a-z]?)?\}|\{\{|\}\}|[^{}]+|[{}]/g;

/** `tokensOf` gives the tokens of one name. Padding is allowed on both sides, whichever the format asks for. */
export function pythonTokens(format: string, tokensOf: (name: string, cut: number) => Token[]): Token[] {
  const notation = format.includes('%(') ? PERCENT : BRACES;
  const tokens = [...format.matchAll(notation)].flatMap(({ 0: label, groups: { name, width, cut } = {} }) => {
    if (name === undefined) return [literal(/^(?:%%|\{\{|\}\})$/.test(label) ? label.charAt(0) : label)];
    const value = mapFields(tokensOf(name, Number(cut?.slice(1)) || 0), (each) => ({ ...each, label }));
    return width && name !== 'message' ? [PADDING, ...value, PADDING] : value;
  });
  return separateFields(tokens);
}

function attributeTokens(name: string, cut: number): Token[] {
  if (name !== 'levelname' || !cut) return ATTRIBUTES.get(name) ?? [field(name, 'text')];
  return [field(name, { oneOf: LEVELS.map((level) => level.slice(0, cut)) }, { target: 'level' })];
}

/** A program may add levels of its own. Only a line with a time may have one, or any text could start an event. */
function withAnyLevel(tokens: Token[]): Token[][] {
  if (!holds(tokens, ({ kind }) => kind === 'time')) return [];
  return [mapFields(tokens, (each) => (each.target === 'level' ? { ...each, shape: 'word', chars: /[A-Z_]/ } : each))];
}

export function loggingFormats(format: string): Format[] {
  const tokens = pythonTokens(format, attributeTokens);
  const withAnyLogger = mapFields(tokens, (each) => (each.target === 'logger' ? { ...each, shape: 'text' } : each));
  const isAnchored =
    holds(tokens, ({ kind }) => kind === 'time') &&
    holds(tokens, (token) => 'target' in token && token.target === 'level');
  return [tokens, ...(isAnchored ? [withAnyLogger] : []), ...withAnyLevel(tokens)].map((each) => ({ tokens: each }));
}

/** None has a logger after the level with only ` - ` or `: ` to end it, since a message's first word may look the same. */
const USUAL = [
  '%(asctime)s - %(name)s - %(levelname)-8s - %(message)s',
  '%(asctime)s - %(levelname)-8s - %(message)s',
  '%(asctime)s:%(levelname)s:%(name)s:%(message)s',
  '%(asctime)s %(levelname)s:%(name)s:%(message)s',
  '%(asctime)s [%(levelname)-8s] %(message)s',
  '%(asctime)s %(levelname)-8s %(message)s',
  '%(asctime)s %(process)d %(levelname)-8s %(message)s',
  '%(asctime)s %(name)-12s %(levelname)-8s %(message)s',
  // Flask, Celery, basicConfig and Uvicorn.
  '[%(asctime)s] %(levelname)s in %(module)s: %(message)s',
  '[%(asctime)s: %(levelname)s/%(processName)s] %(message)s',
  '%(levelname)s:%(name)s:%(message)s',
  '%(levelprefix)s %(message)s',
];

function usualFormats(): Format[] {
  // A logger is named as a module is, which sets it apart from another format's `[main]`.
  const strict = USUAL.map((format) =>
    mapFields(pythonTokens(format, attributeTokens), (each) =>
      each.target === 'logger' ? { ...each, chars: /[\w.é-]/ } : each,
    ),
  );
  return [...strict, ...strict.slice(0, 1).flatMap(withAnyLevel)].map((tokens) => ({ tokens }));
}

/** Bare, in quotes, or as its line in a config file. */
export function pastedPythonFormat(pasted: string): string {
  const value = pasted.trim().replace(/^["']?(?:format|fmt|access_log_format)["']?\s*[=:]\s*/, '');
  return /^(["'])((?:(?!\1).)*)\1,?$/s.exec(value)?.[2] ?? value;
}

export const PYTHON: LogType = {
  names: ['python'],
  multiline: true,
  // After the Java loggers, whose lines its shortest formats also take.
  detection: 70,
  layouts(logFormat) {
    if (logFormat === undefined) return usualFormats();
    const format = pastedPythonFormat(logFormat);
    if (/%\(\w+\)|\{\w+[:!}]/.test(format)) return loggingFormats(format);
    throw new ConfigError("logFormat has none of logging's attributes, such as %(message)s or {message}");
  },
};
