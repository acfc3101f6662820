import { performance } from 'node:perf_hooks';
import type { Dialect } from './dialect.ts';
import { Events, type Open, type Sink } from './events.ts';
import { MAX_INPUT_BYTES } from './fast/assembly/layout/addresses.ts';
import { type Call, FastPath } from './fast/fast-path.ts';
import type { Refusal } from './grammar.ts';
import { Hints } from './hints.ts';
import { Output } from './output.ts';
import { type Event, isFiltered, originJson, recordJson } from './record/json.ts';
import { type Encoding, lineEnd, lineText } from './text/encoding.ts';
import type { Clock } from './time/moment.ts';
import type { ParseContext, Parsed, ParserState, Reject } from './types.ts';

/** A call ends after this long, so that other requests get their turn. */
const MAX_MILLISECONDS = 20;
/** A reject is an object, and many times the size of a short line. */
const MAX_REJECTS = 5000;

/** Both leave the records as they are. Turning them off serves tests and detection. */
export interface Extras {
  fastPath: boolean;
  hints: boolean;
}

/** One call of a parser: it takes lines and a state, and gives records, rejects and the next state. */
export class Pass implements Sink {
  private readonly output = new Output();
  private readonly rejects: Reject[] = [];
  private readonly encoding: Encoding;
  private readonly clock: Clock;
  private readonly origin: string;
  private readonly events: Events;
  private readonly hints: Hints | undefined;
  private header: string | undefined;
  private at = 0;
  private lines = 0;
  private filtered = 0;

  constructor(
    private readonly dialect: Dialect,
    private readonly extras: Extras,
    state: ParserState,
    private readonly context: ParseContext,
  ) {
    this.encoding = dialect.encodingIn(context);
    this.clock = dialect.clockIn(context);
    this.origin = originJson(context.origin);
    this.header = typeof state.header === 'string' ? state.header : undefined;
    const grammar = dialect.grammar(this.header);
    this.events = new Events(grammar, this.clock, this, state.open as Open | undefined, state.overflowed === true);
    this.hints = this.extras.hints ? new Hints(dialect, this.clock) : undefined;
  }

  parse(bytes: Buffer): Parsed {
    const deadline = performance.now() + MAX_MILLISECONDS;
    const end = Math.min(bytes.length, MAX_INPUT_BYTES);
    const { context, encoding, clock, origin } = this;
    const hasDirectives = this.dialect.type.remember !== undefined;
    const call: Call = { bytes, context, encoding, clock, origin, hasDirectives };
    const isFast = this.extras.fastPath && FastPath.serves(call);
    while (this.at < end) {
      const path = isFast ? FastPath.of(this.events.grammar) : undefined;
      if (!path || !this.takeUsualLines(path, call, end)) {
        this.takeLine(bytes);
        path?.countSlowLine();
      }
      if (this.output.isFull || this.rejects.length >= MAX_REJECTS || performance.now() > deadline) break;
    }
    return this.result();
  }

  flush(): Parsed {
    const { overflowed } = this.events;
    this.events.close();
    this.events.overflowed = overflowed;
    return this.result();
  }

  record(event: Event): void {
    if (isFiltered(event, this.context.domains)) this.filtered++;
    else this.output.add(event.time, recordJson(event, this.origin, this.context.locator));
  }

  reject(reason: string, raw: string, line: number, size?: number): void {
    const context = this.header !== undefined && { context: this.header };
    this.rejects.push({ reason, raw, line, ...(size && { size }), ...context });
  }

  mismatch(refusal: Refusal, raw: string, line: number): void {
    this.reject(refusal.reason() + (this.hints?.about(raw) ?? ''), raw, line);
  }

  /** Gives whether the fast path took any. */
  private takeUsualLines(path: FastPath, call: Call, end: number): boolean {
    const { events, output } = this;
    if (!events.isIdle) {
      if (!path.starts(call, this.at, output)) return false;
      events.close();
    }
    const { at, lines, filtered } = path.take(call, this.at, end, output);
    this.at = at;
    this.lines += lines;
    this.filtered += filtered;
    return lines > 0;
  }

  private takeLine(bytes: Buffer): void {
    const { dialect, encoding, events } = this;
    const { maxLineBytes = Number.POSITIVE_INFINITY } = this.context;
    const end = lineEnd(bytes, this.at, encoding);
    const size = end - this.at;
    const text = lineText(bytes.subarray(this.at, this.at + Math.min(size, maxLineBytes)), encoding);
    this.at = Math.min(end + encoding.newline.length, bytes.length);
    this.lines++;
    if (size > maxLineBytes) {
      const reason = `the line has ${size} bytes, and maxLineBytes is ${maxLineBytes}: this is its beginning`;
      this.reject(reason, text, this.lines, size);
    } else if (dialect.isDirective(text)) {
      events.close();
      this.header = dialect.type.remember?.(text, this.header);
      events.grammar = dialect.grammar(this.header);
    } else events.take(text, this.lines);
  }

  private result(): Parsed {
    const { header, rejects, filtered, lines } = this;
    const open = this.events.openAfter(lines);
    const state: ParserState = {
      ...(header !== undefined && { header }),
      ...(open && { open }),
      ...(this.events.overflowed && { overflowed: true }),
    };
    return { ...this.output.finish(), rejects, filtered, consumed: this.at, lines, state };
  }
}
