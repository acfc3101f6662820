// What a value of `logType` stands for.
import type { Draft, Token } from './tokens.ts';

export interface LogType {
  /** In lower case: its name, then its aliases. */
  names: readonly [string, ...string[]];
  /**
   * The front end: the layouts to try on each line, in order. With no `logFormat`, the type's own.
   * `header` is what `remember` last gave for the stream. Throws a ConfigError that names what it can't take.
   */
  layouts(logFormat: string | undefined, header: string | undefined): Layout[];
  /** A line that matches no format continues the event before it. */
  multiline?: boolean;
  /**
   * The server's other log, which a container writes into the same stream: error lines for an access log, and access
   * lines for an error log. These layouts are tried last, whatever `logFormat` is. A type whose `logFormat`
   * describes its other log reads it here.
   */
  otherLog?(logFormat: string | undefined): Layout[];
  /** For times with no zone, when `timeZone` is not set. It beats the agent's zone. */
  defaultZone?: string;
  /** Makes lines that begin with `#` directives. Gives the stream's header after such a line: at most 16 KiB. */
  remember?(line: string, header: string | undefined): string | undefined;
  /** Its place when a line's type is detected: lower goes first, and `false` never. Default 50; loose types go late. */
  detection?: number | false;
}

export type Layout = Format | Reader;

export interface TimeRules {
  /** The zone that the format itself names. It beats `timeZone`, but not a zone in the line. */
  zone?: string;
  /** The format says that its times are local, so the type's `defaultZone` does not apply. */
  isLocal?: boolean;
  /** `YYYY-MM-DD`, for lines with no date of their own. */
  date?: string;
  /** Milliseconds to add. */
  shift?: number;
}

/** Tokens that must match the whole line, but for spaces at its end. */
export interface Format extends TimeRules {
  /** How many of its first steps almost any text passes. They don't count when a reject's reason is chosen. */
  looseSteps?: number;
  tokens: Token[];
  /** It is another format of the user's, and not a wider reading of one before it. */
  isSeparate?: true;
}

/** Fills a record without the matcher, as JSON and CSV do. Its time must be linear in the text's length. */
export interface Reader extends TimeRules {
  /** Gives why the text is no record, or undefined when it has filled the draft. */
  read(text: string, draft: Draft): string | undefined;
  /** Lines between events that hold nothing, such as the brackets around a JSON array. */
  ignores?(line: string): boolean;
  /** For events over several lines, which `read` gets joined by `\n`. Only a type's first layout may have it. */
  framing?: Framing;
}

export interface Framing {
  /** How much is open after this line, given how much was before it. The event ends at 0. */
  depthAfter(line: string, depth: number): number;
  /** Whether the line surely starts an event, so that a torn one before it swallows no more. */
  starts(line: string): boolean;
}
