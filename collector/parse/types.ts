// What the rest of the collector knows of parsing. Nothing below parse/ does I/O.
import type { Labels } from '../../shared/labels.ts';
import type { ByteOrderMark } from '../../shared/protocol.ts';

export interface ParseSettings {
  logType?: string;
  logFormat?: string;
  logRegex?: string;
  timeLayout?: string;
  timeZone?: string;
  encoding?: string;
  envelope?: string;
}

/** Where lines came from. These become keys of each record, and no line can set them. */
export interface Origin {
  site: string;
  source: string;
  agent?: string;
  file?: string;
  labels?: Labels;
}

/** Each method gives the bytes of `,"geo":{...}`, or undefined for an address that it can't place. */
export interface Locator {
  /** For the fast path. It gives what `ofText` gives for the same address. */
  ofIPv4(address: number): Uint8Array | undefined;
  ofText(address: string): Uint8Array | undefined;
}

export interface ParseContext {
  origin: Origin;
  /** Milliseconds since 1970: the time of a record whose format has no date. */
  arrival: number;
  /** The sending agent's IANA zone. An unknown one counts as absent. */
  zone?: string;
  /** What the stream's byte order mark says. It beats the configured encoding. */
  encoding?: ByteOrderMark;
  /** The `host` of each record whose line has none. */
  host?: string;
  /** For a parser of several formats: when each left the web server's config, and from when on `host` holds. */
  formatEnds?: (number | undefined)[];
  hostSince?: number;
  /** In lower case. A record whose `host` is none of them, nor below one, is filtered. */
  domains?: readonly string[];
  /** A longer line becomes a reject that gives its size. Absent where the sender has applied its own limit. */
  maxLineBytes?: number;
  /** The same for a line that is joined from a container's parts. Default: 256 KiB. */
  maxJoinedBytes?: number;
  locator?: Locator;
  /** For a line that is joined from a container's parts, in which a listed name or its value may have been cut in two. */
  redact?(line: string): string;
}

/** What a parser remembers of a stream between batches. Plain JSON, stored in the cursor, never changed in place. */
export interface ParserState {
  /** Present while a multi-line event waits for its possible next line, or a line for its last part. */
  open?: unknown;
  [key: string]: unknown;
}

/** Whole JSONL lines whose times fall on one UTC day. */
export interface DayRun {
  /** `YYYY-MM-DD` */
  day: string;
  bytes: Buffer;
  lines: number;
}

export interface Reject {
  reason: string;
  raw: string;
  /** Counted from 1 within the bytes of this call. An event that began in an earlier call has 0 or less. */
  line: number;
  /** The line's whole size in bytes, when `raw` is only its beginning. */
  size?: number;
  /** What the line needs to be parsed again later, such as its W3C `#Fields` line. */
  context?: string;
}

export interface Parsed {
  records: DayRun[];
  rejects: Reject[];
  filtered: number;
  /** Of those, how many each `drop` rule has left out, by its id. */
  dropped?: Record<string, number>;
  /** What the operator should be told about these records. The texts are few and fixed, so each can be told once. */
  notices: string[];
  /** Bytes and lines taken. A parser stops early, at a line end, to bound its output and its time: call again with the rest. */
  consumed: number;
  lines: number;
  state: ParserState;
  /** Hands the memory of `records` back for reuse. Call it once they are written. */
  release(): void;
}

export interface Parser {
  /** What the operator should be told about the format itself. */
  warnings(): string[];
  /** Parses whole lines; the last needs no newline. Keeps no reference to `bytes`, and never throws for their content. */
  parse(bytes: Buffer, state: ParserState, context: ParseContext): Parsed;
  /** Prepares the fast path now, so that the first batch does not wait for it. */
  warmUp(): void;
  /** Closes what is open. At a pause in the stream, a line that lacks its last part stays open for up to a minute. */
  flush(state: ParserState, context: ParseContext, at?: 'end' | 'pause'): Parsed;
  /** Whether the first line of `bytes` would continue what is open in `state` rather than start an event. */
  continues(bytes: Buffer, context: ParseContext, state?: ParserState): boolean;
  /** The bytes as text in the stream's encoding, with `\xNN` for what is not valid in it. */
  decode(bytes: Buffer, context: ParseContext): string;
}
