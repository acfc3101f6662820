// A parser for a file that has lines in several formats: after a change of the format, or because servers share it.
// Two formats may fit the same line, so a line is tried first in the format that was in the config at the line's time.
// For the same reason, a line from before the log got its present host gets none.
import { messageOf } from '../../shared/errors.ts';
import { Cache } from './cache.ts';
import { createParser } from './parser.ts';
import { DAY } from './time/zones.ts';
import type { ParseContext, Parser, ParseSettings } from './types.ts';
import { parseWhole } from './whole.ts';

const NEWLINE = 0x0a;
/** A few lines that have no time, such as those of a stack trace, may come before one that has. */
const LINES_FOR_A_TIME = 8;
/** A longer line is taken to have no time, since it would be parsed once for each format. */
const MAX_TRIED_BYTES = 16 * 1024;
/** Agents that share the parser may have changed their formats in different orders. */
const MAX_ORDERS = 8;
const TIME_IN_RECORD = /^\{"time":"([^"]+)"/;

export const BOTH_FIT =
  "two of a file's formats fit the same lines and read them differently, so values may be under the wrong keys. After a change of the format, that concerns the lines between the edit and the server's reload. If servers share the file, give each format a file of its own";

/** A line's time, and the record that each format makes of the line. */
interface Reading {
  time: number;
  records: (string | undefined)[];
}

/** When each format left the config, by its index. */
type Ends = readonly number[];
const NEVER = Number.MAX_SAFE_INTEGER;

/** First the formats that had not left the config at this time, the oldest first. Then the others, the newest first. */
function orderAt(time: number, ends: Ends): number[] {
  const all = ends.map((end, index) => ({ end, index }));
  const notEnded = all.filter(({ end }) => end > time).sort((a, b) => a.end - b.end);
  const ended = all.filter(({ end }) => end <= time).sort((a, b) => b.end - a.end);
  return [...notEnded, ...ended].map(({ index }) => index);
}

function isInDoubt({ time, records }: Reading, ends: Ends): boolean {
  const nextEnd = Math.min(...ends.filter((end) => end > time));
  // A server is taken to be reloaded within a day of an edit.
  const possible = records.filter((record, i) => record && (ends[i] ?? 0) <= nextEnd && (ends[i] ?? 0) > time - DAY);
  return new Set(possible).size > 1;
}

/** Where the first line starts for which `holds` is true. It is false for all lines before that, the first among them. */
function firstLineWhere(bytes: Buffer, holds: (start: number) => boolean): number {
  let [low, high] = [bytes.indexOf(NEWLINE) + 1 || bytes.length, bytes.length];
  while (low < high) {
    const middle = bytes.lastIndexOf(NEWLINE, ((low + high) >> 1) - 1) + 1;
    if (holds(middle)) high = middle;
    else low = bytes.indexOf(NEWLINE, middle) + 1 || bytes.length;
  }
  return low;
}

/**
 * `formats` are in the dialect of `settings.logType`, with an empty text for its defaults, and the context's `formatEnds`
 * has the same order. `lastResorts` are tried after them. A format that can't be used is left out, with a warning.
 */
export function parserOfFormats(settings: ParseSettings, formats: string[], lastResorts: string[]): Parser {
  const warnings: string[] = [];
  const singles = formats.map((logFormat) => {
    try {
      const parser = createParser({ ...settings, logFormat }, { fastPath: false, hints: false });
      warnings.push(...parser.warnings());
      return parser;
    } catch (error) {
      warnings.push(
        `a format from the web server's config can't be used, so its lines are rejects: ${messageOf(error)}`,
      );
      return undefined;
    }
  });
  const byOrder = new Cache<string, Parser>(MAX_ORDERS);
  const parserAt = (time: number, ends: Ends): Parser => {
    const order = orderAt(time, ends).filter((index) => singles[index]);
    return byOrder.get(order.join(), () => {
      const [logFormat, ...otherFormats] = new Set([...order.map((index) => formats[index] ?? ''), ...lastResorts]);
      return createParser({ ...settings, logFormat, otherFormats });
    });
  };
  const endsIn = ({ formatEnds = [] }: Pick<ParseContext, 'formatEnds'>): Ends =>
    formats.map((_, index) => formatEnds[index] ?? NEVER);
  const present = (context: Pick<ParseContext, 'formatEnds'>): Parser => parserAt(NEVER - 1, endsIn(context));

  /** The first line from `start` on that some format reads. */
  function readingAt(bytes: Buffer, start: number, context: ParseContext): Reading | undefined {
    for (let [at, left] = [start, LINES_FOR_A_TIME]; at < bytes.length && left > 0; left--) {
      const line = bytes.subarray(at, bytes.indexOf(NEWLINE, at) + 1 || bytes.length);
      at += line.length;
      if (line.length > MAX_TRIED_BYTES) continue;
      const records = singles.map((parser) => parser && recordOf(parser, line, context));
      const time = Date.parse(TIME_IN_RECORD.exec(records.find(Boolean) ?? '')?.[1] ?? '');
      // A time in whole seconds may stand for any moment of that second.
      if (!Number.isNaN(time)) return { time: time % 1000 === 0 ? time + 999 : time, records };
    }
    return undefined;
  }

  return {
    warnings: () => warnings,
    warmUp: () => present({}).warmUp(),
    flush: (state, context, at) => present(context).flush(state, context, at),
    continues: (bytes, context, state) => present(context).continues(bytes, context, state),
    decode: (bytes, context) => present(context).decode(bytes, context),
    parse(bytes, state, context) {
      const { hostSince = 0 } = context;
      const first = formats.length > 1 || hostSince > 0 ? readingAt(bytes, 0, context) : undefined;
      if (!first) return present(context).parse(bytes, state, context);
      const ends = endsIn(context);
      const nextChange = Math.min(...[...ends, hostSince].filter((time) => time > first.time));
      const isLater = (start: number): boolean => (readingAt(bytes, start, context)?.time ?? 0) >= nextChange;
      const lines = nextChange < NEVER ? bytes.subarray(0, firstLineWhere(bytes, isLater)) : bytes;
      const then = first.time < hostSince ? { ...context, host: undefined } : context;
      const parsed = parserAt(first.time, ends).parse(lines, state, then);
      return isInDoubt(first, ends) ? { ...parsed, notices: [...parsed.notices, BOTH_FIT] } : parsed;
    },
  };
}

function recordOf(parser: Parser, line: Buffer, { origin, arrival, zone, encoding }: ParseContext): string | undefined {
  let record: string | undefined;
  for (const { records } of parseWhole(parser, line, { origin, arrival, zone, encoding })) {
    record ??= records[0]?.bytes.toString();
  }
  return record;
}
