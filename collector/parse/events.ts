// Groups a stream's lines into events.
import type { Envelope } from './envelope/unwrap.ts';
import type { Grammar, Refusal } from './grammar.ts';
import type { Framing } from './log-type.ts';
import type { Event } from './record/json.ts';
import { isBlank } from './text/encoding.ts';
import { type Clock, followOrder } from './time/moment.ts';

/** An open event is held in memory and stored with its stream's cursor. */
export const MAX_EVENT_BYTES = 1024 * 1024;
const TOO_LARGE = 'the line continues an event that was closed at the limit of 1 MiB';

/** A program's line, or several of them. The number and the envelope are those of the first. */
export interface Line {
  text: string;
  line: number;
  envelope?: Envelope;
}

interface Lines extends Line {
  bytes: number;
}

export interface OpenEvent {
  /** Matches as it is, and may go on. */
  event?: Lines;
  /** Comes after `event`, and is an event only if more lines complete it. */
  start?: Lines;
  /** How much of a framed `start` is open. */
  depth?: number;
}

export interface Sink {
  record(event: Event, line: Line): void;
  reject(reason: string, line: Line, size?: number): void;
  mismatch(refusal: Refusal, line: Line): void;
  notice(text: string): void;
}

export class Events {
  /** What `open.event` gave when it was last read, until it grows. */
  private known: Event | undefined;
  /** A line is often read to decide where it goes, and then again to take it. */
  private lastRead: { line: Omit<Line, 'line'>; grammar: Grammar; result: Event | Refusal } | undefined;
  readonly open: OpenEvent;

  constructor(
    public grammar: Grammar,
    private readonly clock: Clock,
    private readonly sink: Sink,
    { event, start, depth }: OpenEvent,
    /** Whether the last event was closed at its limit. */
    public overflowed: boolean,
  ) {
    this.open = { event, start, depth };
  }

  /** The lines that the next one may continue. */
  get current(): Line | undefined {
    return this.open.start ?? this.open.event;
  }

  take(line: Line): void {
    const { grammar, open } = this;
    const { text } = line;
    if (grammar.framing) this.takeFramed(grammar.framing, line);
    else if (isBlank(text)) this.extend(line);
    else if (!grammar.ignores(text)) {
      const result = this.read(line);
      if ('time' in result) {
        this.close();
        this.begin(line, result);
      } else if (!result.isUndecided && grammar.multiline && grammar.mayStart(text)) {
        this.settle();
        open.start = linesOf(line);
      } else if (result.isUndecided || (!open.start && grammar.standsAlone(text))) {
        this.close();
        this.sink.mismatch(result, line);
      } else if (!this.extend(line)) this.sink.mismatch(result, line);
    }
  }

  /** Whether the line would continue an open event rather than start one. */
  continuesWith(line: Line): boolean {
    const { grammar } = this;
    const { text } = line;
    if (grammar.framing) return !grammar.framing.starts(text);
    if (isBlank(text)) return true;
    return !('time' in this.read(line)) && !grammar.mayStart(text) && !grammar.standsAlone(text);
  }

  close(): void {
    this.settle();
    this.closeEvent();
    this.overflowed = false;
  }

  /** An envelope's time is nearer to the line's own than its arrival is, so it fills in what the line leaves out. */
  read(line: Omit<Line, 'line'>): Event | Refusal {
    const { clock, grammar, lastRead } = this;
    const { text, envelope } = line;
    if (lastRead?.line.text === text && lastRead.line.envelope === envelope && lastRead.grammar === grammar) {
      return lastRead.result;
    }
    const result = grammar.read(
      text,
      envelope?.time === undefined ? clock : { arrival: envelope.time, zone: clock.zone, localZone: clock.localZone },
    );
    this.lastRead = { line, grammar, result };
    return result;
  }

  private begin(line: Line, event: Event): void {
    this.lastRead = undefined;
    if (line.envelope?.time === undefined) followOrder(this.clock, event.time, event.timeSource);
    if (event.mayGoOn) [this.open.event, this.known] = [linesOf(line), event];
    else this.sink.record(event, line);
  }

  /** Adds lines that start no event to the one before them. Gives false if there is none. */
  private extend(line: Line): boolean {
    const { open } = this;
    const key = open.start ? 'start' : 'event';
    const last = open[key];
    if (last) {
      const bytes = last.bytes + 1 + Buffer.byteLength(line.text);
      if (bytes <= MAX_EVENT_BYTES) {
        open[key] = { ...last, text: `${last.text}\n${line.text}`, bytes };
        if (key === 'event') this.known = undefined;
        return true;
      }
      this.close();
      this.overflowed = true;
    }
    if (this.overflowed && !isBlank(line.text)) this.sink.reject(TOO_LARGE, line);
    return this.overflowed;
  }

  private closeEvent(): void {
    const { event } = this.open;
    if (!event) return;
    const result = this.known ?? this.read(event);
    this.open.event = this.known = undefined;
    if ('time' in result) this.sink.record(result, event);
    else this.sink.mismatch(result, event);
  }

  /** A start becomes the open event if it matches by now. Else it is more lines of the event before it, or a reject. */
  private settle(): void {
    const { start } = this.open;
    if (!start) return;
    this.open.start = undefined;
    const result = this.read(start);
    if ('time' in result) {
      this.close();
      this.begin(start, result);
    } else if (result.isUndecided || this.grammar.standsAlone(start.text)) {
      this.close();
      this.sink.mismatch(result, start);
    } else if (!this.extend(start)) this.sink.mismatch(result, start);
  }

  private takeFramed(framing: Framing, line: Line): void {
    const { open } = this;
    const { text } = line;
    if ((open.start || this.overflowed) && framing.starts(text)) this.close();
    const inside = open.start !== undefined || this.overflowed;
    if (!inside && (isBlank(text) || this.grammar.ignores(text))) return;
    open.depth = framing.depthAfter(text, inside ? (open.depth ?? 1) : 0);
    if (inside) this.extend(line);
    else open.start = linesOf(line);
    if (open.depth <= 0) this.close();
  }
}

function linesOf({ text, line, envelope }: Line): Lines {
  return { text, bytes: Buffer.byteLength(text), line, ...(envelope && { envelope }) };
}
