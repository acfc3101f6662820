import { Cache } from './cache.ts';
import { Dialect } from './dialect.ts';
import type { Grammar } from './grammar.ts';
import type { LogType } from './log-type.ts';
import { DETECTABLE_TYPES, LOG_TYPES } from './log-types.ts';
import { hasUnreadValues, scoreOf } from './score.ts';
import type { Clock } from './time/moment.ts';

/** A source with the wrong format rejects every line, and must not cost a try of every type for each. */
const SEARCHES_PER_CALL = 8;
const MAX_LINE_LENGTH = 8192;

const builtIn = new Cache<LogType, Dialect>(LOG_TYPES.length);

const grammarOf = (type: LogType): Grammar =>
  builtIn.get(type, () => new Dialect({ logType: type.names[0] })).grammar(undefined);

/** The first hint compiles every built-in type, which takes a fifth of a second. A caller with a time limit does that first. */
export function prepareHints(): void {
  for (const type of DETECTABLE_TYPES) grammarOf(type);
}

/** Names the built-in type that explains a rejected line best. One serves one call of a parser. */
export class Hints {
  private searches = SEARCHES_PER_CALL;
  private last: LogType | undefined;

  constructor(
    private readonly dialect: Dialect,
    private readonly clock: Clock,
  ) {}

  /** A clause to end the line's reason with, or nothing. */
  about(line: string): string {
    if (line.includes('\r')) return aboutReturns(line);
    if (line.length > MAX_LINE_LENGTH) return '';
    let type = this.last && this.scoreFor(this.last, line) > 0 ? this.last : undefined;
    if (!type && this.searches-- > 0) {
      const scores = DETECTABLE_TYPES.map((one) => this.scoreFor(one, line));
      type = DETECTABLE_TYPES[scores.indexOf(Math.max(1, ...scores))];
    }
    if (!type) return '';
    this.last = type;
    const named = `logType "${type.names[0]}"`;
    // The other lines may need the custom format, so this is no advice to drop it.
    return this.dialect.isCustom ? `; this line is in a default format of ${named}` : `; ${named} would match it`;
  }

  /** 0 for a type that is no remedy. */
  private scoreFor(type: LogType, line: string): number {
    const { isCustom } = this.dialect;
    if (type === this.dialect.type && !isCustom) return 0;
    const grammar = grammarOf(type);
    const event = grammar.read(line, this.clock);
    if (!('time' in event) || event.mayGoOn !== grammar.multiline) return 0;
    return isCustom && hasUnreadValues(event) ? 0 : scoreOf(event, line);
  }
}

/** The reason for a line that is over the limit. */
export function tooLong(size: number, limit: number, beginning: string): string {
  return `the line has ${size} bytes, and maxLineBytes is ${limit}: this is its beginning${aboutReturns(beginning)}`;
}

/** A file whose lines end in CR alone is one line to whoever cuts it into batches. */
export function aboutReturns(text: string): string {
  if (!/\r[^\n]/.test(text)) return '';
  return "; its lines seem to end in CR alone, with no LF: have the program write LF or CRLF, or convert the file with tr '\\r' '\\n'";
}
