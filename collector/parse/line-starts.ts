// Lines that no format reads, and that still can't be part of the event before them.
import { field, holds, type Token } from './tokens.ts';

const any = (...patterns: RegExp[]): string => `(?:${patterns.map(({ source }) => source).join('|')})`;

const COLOURS = /(?:\x1b\[[\d;]{0,32}m){0,4}/.source;
const LEVEL = /\[?(?:TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|SEVERE|CRITICAL|FATAL) {0,4}\]?[ :|-]{0,6}/;
/** What may stand before the time: a level and a thread, logfmt's key, and what Ruby, Redis and syslog write there. */
const LEAD = any(
  new RegExp(`${LEVEL.source}(?:\\[[^\\]]{1,80}\\] )?`),
  /(?:time|ts|t|timestamp)="?/,
  /[A-Z], |\d{1,7}:[A-Z] /,
  /<\d{1,3}>(?:1 )?|message repeated \d+ times: \[ /,
);
const WEEKDAY = /(?:\p{L}{2,3}\.?|\p{L}{3,6}day),? /u.source;
/** A month's name is any word, so that those of all languages count. */
const DATE = any(
  /\d{1,4}[-/.年] ?\d{1,2}[-/.月] ?\d{1,4}[.日]?/,
  /\d{1,2}\.?[-/ ][\p{L}\p{M}\d]{2,12}\.?[-/ ]\d{2,4}/u,
  /[\p{L}\p{M}\d]{2,12}\.? {1,2}\d{1,2},? \d{4}/u,
  /\p{L}{3,4}\.? {1,2}\d{1,2}/u,
  /\d\d[-/]\d\d|\d{6,8}|[IWEF]\d{4}/,
);
const TIME = [
  `(?:${WEEKDAY})?${DATE}${/(?:[T:_-]|,? {1,2}| - )\d{1,2}:\d\d/.source}`,
  /\d\d?:\d\d:\d\d(?![:\d])/.source,
  /20\d\d-\d\d-\d\d[T _]\d\d[.-]\d\d[.-]\d\d|20\d{6}[T _-]?\d{6}|\d\d[01]\d[0-3]\d [0-2]\d[0-5]\d[0-5]\d /.source,
  /1\d{9}(?:\d{3}|\.\d{3,9})\b/.source,
].join('|');
const STARTS_WITH_TIME = new RegExp(`^${COLOURS}(?:${LEAD}${COLOURS})?(?:[[(]|<|#{4}<)?(?:${TIME})`, 'u');

const COMMON_LOG_LINE = /^\S+ .{0,200}\[\d\d\/\w{3}\/\d{4}[: ]\d\d:\d\d:\d\d(?: [+-]\d{4})?\] "/;
/** An address or JSON at the start, a time as nginx writes them, or a request that is not an error's `request: "`. */
const ANY_ACCESS_LINE =
  /^"?(?:\d{1,3}(?:\.\d{1,3}){3}|[\da-f]{0,4}:[\da-f]{0,4}:[\da-f:.]+)["\s,|]|^\{"|\d\d\/\w{3}\/\d{4}:\d\d:|\d-\d\dT\d\d:\d\d:\d\d[+-]|(?<!request: )"[A-Z]+ \/\S{0,2000} HTTP\//;

/** True of every line that starts with a time, and of few lines of a stack trace. fast/assembly/line.ts has it too. */
export function mayHaveTime(line: string): boolean {
  return /^(?![ \t])(?:[!-~]?\d|[^\n]*?\d:\d)/.test(line);
}

/** Whether the line has a time of its own at its start, or is in the common log format. */
export function hasOwnTime(line: string): boolean {
  return STARTS_WITH_TIME.test(line) || COMMON_LOG_LINE.test(line);
}

/** Takes a line that begins as the format does, up to the end of its time. Undefined if a message comes before that. */
export function upToTime(tokens: readonly Token[]): Token[] | undefined {
  const start = tokens.slice(0, tokens.findLastIndex((token) => holds([token], ({ kind }) => kind === 'time')) + 1);
  const isFree = (token: Token): boolean => token.kind === 'field' && token.shape === 'lines';
  const hasClock = holds(
    start,
    (token) => token.kind === 'time' && (token.part === 'minute' || token.part === 'epoch'),
  );
  return hasClock && !holds(start, isFree) ? [...start, field('rest', 'text', { greedy: true })] : undefined;
}

/** For a stream that is known to hold access lines, which may be torn or in another format. */
export function looksLikeAccessLine(line: string): boolean {
  return /^\S/.test(line) && ANY_ACCESS_LINE.test(line);
}
