import { Cache } from './cache.ts';
import { Dialect } from './dialect.ts';
import type { LogType } from './log-type.ts';
import { DETECTABLE_TYPES, LOG_TYPES } from './log-types.ts';
import type { Clock } from './time/moment.ts';

/** A source with the wrong format rejects every line, and must not cost a try of every type for each. */
const SEARCHES_PER_CALL = 8;
const MAX_LINE_LENGTH = 8192;

const builtIn = new Cache<LogType, Dialect>(LOG_TYPES.length);

/** Names the built-in type that would match a rejected line. One serves one call of a parser. */
export class Hints {
  private searches = SEARCHES_PER_CALL;
  private last: LogType | undefined;

  constructor(
    private readonly dialect: Dialect,
    private readonly clock: Clock,
  ) {}

  /** A clause to end the line's reason with, or nothing. */
  about(line: string): string {
    if (line.length > MAX_LINE_LENGTH) return '';
    const matches = (type: LogType): boolean => {
      if (type === this.dialect.type && !this.dialect.isCustom) return false;
      const dialect = builtIn.get(type, () => new Dialect({ logType: type.names[0] }));
      return 'time' in dialect.grammar(undefined).read(line, this.clock);
    };
    let type = this.last && matches(this.last) ? this.last : undefined;
    if (!type && this.searches-- > 0) type = DETECTABLE_TYPES.find(matches);
    if (!type) return '';
    this.last = type;
    return `; logType "${type.names[0]}" would match it${this.dialect.isCustom ? ', with no logFormat or logRegex' : ''}`;
  }
}
