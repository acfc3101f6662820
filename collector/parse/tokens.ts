// The one list that every dialect's front end makes of a format string, and that both back ends match.
import type { RecordKey } from './record/keys.ts';

export type Token = Literal | Spaces | Colour | Field | TimePiece | Choice | Padded | Ahead;

/** Exact text. A `\n` in it makes the format span lines; leave out the one that ends the event. */
export interface Literal {
  kind: 'literal';
  text: string;
}

/** Spaces and tabs: as many as let the rest match. */
export interface Spaces {
  kind: 'spaces';
  min: 0 | 1;
}

/** Any ANSI colour sequences, or none. */
export interface Colour {
  kind: 'colour';
}

/** The first option that lets the rest match. An empty last option makes the others optional. */
export interface Choice {
  kind: 'choice';
  options: Token[][];
}

/** Tokens that the writer fills up with spaces to a width, on the given side. Truncation needs no token. */
export interface Padded {
  kind: 'padded';
  side: 'left' | 'right';
  width: number;
  /** The writer also cuts them to that width. */
  exact?: boolean;
  tokens: Token[];
}

/** Takes no text, but what follows in the line must match these tokens too. So two fields can hold the same text. */
export interface Ahead {
  kind: 'ahead';
  /** How many characters they see. 0 is all, and is only for a token that a line can't reach at many places. */
  width: number;
  tokens: Token[];
}

/** Which text a field takes. The first four take as little as lets the rest match. */
export type Shape =
  /** Anything in one line, or nothing. */
  | 'text'
  /** Like `text`, but it may run over line ends: an application's message. */
  | 'lines'
  /** One or more characters, none a space or a tab. */
  | 'word'
  /** A word of the characters in addresses and host names, with any zone, brackets and port. */
  | 'address'
  /** Words joined by `, ` or ` : `, as many as let the rest match. */
  | 'list'
  /** Digits with any sign, or `-`. */
  | 'integer'
  /** An integer with any fraction. */
  | 'decimal'
  /** One of these texts, the longest first. */
  | { oneOf: readonly string[] };

/** How the writer escaped a value. With `backslash` and `json`, a field before a quote holds no bare quote. */
export type Escape =
  /** `\xNN`, `\"`, `\\`, `\n`, `\uNNNN` and the like, as nginx, Apache and Tomcat write them. */
  | 'backslash'
  /** As in a JSON string. */
  | 'json'
  /** `""` is a quote, as in CSV. */
  | 'doubled'
  /** `+` is a space. */
  | 'plus';

export type Unit = 's' | 'ms' | 'us' | 'ns';

export type Target =
  /** `request` is split into method, url and protocol. `ip` and `host` lose their port. */
  | RecordKey
  /** These two make `url`. A query may bring its own `?`. */
  | 'path'
  | 'query'
  /** A whole time in any usual notation. Known layouts are time pieces instead. */
  | 'time'
  /** Joins `message` on a new line. */
  | 'exception'
  /** Matched and not kept. */
  | 'nothing';

/** Where a value goes, and how it is read. */
export interface Meaning {
  /** Its name in `fields`, where it goes with no target, or when it loses its target or is not fit for it. */
  name: string;
  target?: Target;
  /** Of several with one target the lowest rank wins, then the first. Default 0. */
  rank?: number;
  /** Of a duration (default `ms`), or of a `time` that is a number (default: judged by its size). */
  unit?: Unit;
  /** Of a `time`: tried after `timeLayout`, and before the usual notations. */
  layout?: readonly Token[];
  /** What stands for a value that is empty or `-`. */
  absent?: string;
  /** Values to replace, after escapes are undone. One replaced by `''` is absent. */
  replace?: Readonly<Record<string, string>>;
}

export interface Field extends Meaning {
  kind: 'field';
  shape: Shape;
  /** How the format spells it, for reasons. Default: its name. */
  label?: string;
  escape?: Escape;
  /**
   * Narrows `text`, `word`, `address` or a list's words to one character class. Beyond ASCII, `é` stands for all.
   * A number whose class lacks `-` has no sign.
   */
  chars?: RegExp;
  /** `text`, `word` or `address` takes as much as lets the rest match. */
  greedy?: boolean;
  /** Each `[` in the value has its `]`, and there is no other `]`. With `false`, that is usual but not demanded. */
  balanced?: boolean;
  /** It takes a quote only with all the text up to the next one. */
  pairsQuotes?: boolean;
  /** Whether it may be empty. Default: only `text` and `lines` may. */
  empty?: boolean;
  /** The value's kind. Without one it is free text, within its shape. */
  usual?: Usual;
  /** What the first item of its list means besides. */
  firstItem?: Meaning;
  /** Stores the value in its own way. A line with such a field leaves the fast path. */
  read?(value: string, draft: Draft): void;
}

/** What a value holds in practice, where that is less than its field takes. `kinds/` settles splits by it. */
export interface Usual extends Partial<Pick<Field, 'shape' | 'chars' | 'balanced' | 'empty'>> {
  /** The fields and literals that it consists of. */
  parts?: Token[];
}

export type TimePart =
  | 'year'
  /** Two digits: 69 to 99 are in the 1900s. */
  | 'shortYear'
  | 'month'
  | 'monthName'
  | 'day'
  | 'dayOfYear'
  /** A name, matched and not used. */
  | 'weekday'
  /** 0 to 23, or 24 for 0. With a `meridiem`, 0 to 12. */
  | 'hour'
  | 'meridiem'
  | 'minute'
  | 'second'
  /** The digits after the point. */
  | 'fraction'
  /** A count of milliseconds, so that `7` is .007. */
  | 'millisecond'
  /** `Z`, `+0530`, `+05:30`, `+05`, `GMT+8`, `CEST` or `Europe/Berlin`. */
  | 'zone'
  /** Since 1970, in `unit` (default `s`), with any fraction. It beats the other pieces, but takes their fraction. */
  | 'epoch';

/** The pieces of a line make one time; of two with one part, the first counts. A missing year or date is the arrival's. */
export interface TimePiece {
  kind: 'time';
  part: TimePart;
  /** The fewest and most digits; it takes all it can. Default: the part's usual width, 1 to 9 for a fraction. */
  digits?: readonly [number, number];
  unit?: Unit;
  /** Lower-case names in place of the English ones: months from 1, weekdays with any number, meridiems 0 and 12. */
  names?: Readonly<Record<string, number>>;
}

/** A record in the making. The matcher fills it, and so do readers of structured logs. */
export interface Draft {
  /**
   * Takes a value whose escapes are undone; a list is its items joined by `, `. It drops what is absent, converts
   * numbers and units, splits request lines and lists, and moves to `fields` what does not fit its target.
   */
  put(meaning: Meaning, value: string): void;
  /** Takes the text that a piece of time matched. */
  putTime(piece: TimePiece, text: string): void;
  /** Makes the text no record of this layout, although it matched. */
  refuse(reason: string): void;
  /** Has the operator told once that the reading may be wrong. The text must hold nothing of the line. */
  doubt(notice: string): void;
}

export function literal(text: string): Literal {
  return { kind: 'literal', text };
}

export function field(name: string, shape: Shape, more: Partial<Field> = {}): Field {
  return { kind: 'field', name, shape, ...more };
}

export function time(part: TimePart, more: Partial<TimePiece> = {}): TimePiece {
  return { kind: 'time', part, ...more };
}

export function choice(...options: Token[][]): Choice {
  return { kind: 'choice', options };
}

export function optional(...tokens: Token[]): Choice {
  return choice(tokens, []);
}

export function ahead(width: number, ...tokens: Token[]): Ahead {
  return { kind: 'ahead', width, tokens };
}

/** The tokens with each field replaced by what `change` makes of it, at any depth. */
export function mapFields(tokens: readonly Token[], change: (field: Field) => Token): Token[] {
  return tokens.map((token) => {
    if (token.kind === 'choice') return choice(...token.options.map((option) => mapFields(option, change)));
    if ('tokens' in token) return { ...token, tokens: mapFields(token.tokens, change) };
    return token.kind === 'field' ? change(token) : token;
  });
}

/** Whether `test` holds for one of the tokens, at any depth. */
export function holds(tokens: readonly Token[], test: (token: Token) => boolean): boolean {
  return tokens.some((token) => {
    if (token.kind === 'choice') return token.options.some((option) => holds(option, test));
    return 'tokens' in token ? holds(token.tokens, test) : test(token);
  });
}
