// Groups a stream's lines into events.
import type { Grammar, Refusal } from './grammar.ts';
import type { Framing } from './log-type.ts';
import type { Event } from './record/json.ts';
import { isBlank } from './text/encoding.ts';
import type { Clock } from './time/moment.ts';

/** An open event is held in memory and stored with its stream's cursor. */
export const MAX_EVENT_BYTES = 1024 * 1024;
const TOO_LARGE = 'the line continues an event that was closed at the limit of 1 MiB';

interface Lines {
  text: string;
  bytes: number;
  /** The number of the first. */
  line: number;
}

export interface Open {
  /** Matches as it is, and may go on. */
  event?: Lines;
  /** Comes after `event`, and is an event only if more lines complete it. */
  start?: Lines;
  /** How much of a framed `start` is open. */
  depth?: number;
}

export interface Sink {
  record(event: Event): void;
  reject(reason: string, raw: string, line: number): void;
  mismatch(refusal: Refusal, raw: string, line: number): void;
}

export class Events {
  /** What `open.event` gave when it was last read, until it grows. */
  private known: Event | undefined;
  private readonly open: Open;

  constructor(
    public grammar: Grammar,
    private readonly clock: Clock,
    private readonly sink: Sink,
    open: Open | undefined,
    /** Whether the last event was closed at its limit. */
    public overflowed: boolean,
  ) {
    this.open = { ...open };
  }

  /** What is open, with its lines numbered for the call that follows `taken` lines. */
  openAfter(taken: number): Open | undefined {
    const { event, start, depth } = this.open;
    if (!event && !start) return undefined;
    const moved = (lines: Lines): Lines => ({ ...lines, line: lines.line - taken });
    return { ...(event && { event: moved(event) }), ...(start && { start: moved(start), depth: depth ?? 0 }) };
  }

  take(text: string, line: number): void {
    const { grammar, open } = this;
    if (grammar.framing) this.takeFramed(grammar.framing, text, line);
    else if (isBlank(text)) this.extend(text, line);
    else if (!grammar.ignores(text)) {
      const result = grammar.read(text, this.clock);
      if ('time' in result) {
        this.close();
        if (grammar.multiline) [open.event, this.known] = [linesOf(text, line), result];
        else this.sink.record(result);
      } else if (result.isUndecided) {
        this.close();
        this.sink.mismatch(result, text, line);
      } else if (grammar.multiline && grammar.mayStart(text)) {
        this.settle();
        open.start = linesOf(text, line);
      } else if (!this.extend(text, line)) this.sink.mismatch(result, text, line);
    }
  }

  /** Whether no line could continue an event. */
  get isIdle(): boolean {
    return !this.open.start && !this.open.event && !this.overflowed;
  }

  /** Adds lines that start no event to the one before them. Gives false if there is none. */
  extend(text: string, line: number): boolean {
    const { open } = this;
    const key = open.start ? 'start' : 'event';
    const last = open[key];
    if (last) {
      const bytes = last.bytes + 1 + Buffer.byteLength(text);
      if (bytes <= MAX_EVENT_BYTES) {
        open[key] = { text: `${last.text}\n${text}`, bytes, line: last.line };
        if (key === 'event') this.known = undefined;
        return true;
      }
      this.close();
      this.overflowed = true;
    }
    if (this.overflowed && !isBlank(text)) this.sink.reject(TOO_LARGE, text, line);
    return this.overflowed;
  }

  close(): void {
    this.settle();
    this.closeEvent();
    this.overflowed = false;
  }

  private closeEvent(): void {
    const { event } = this.open;
    if (!event) return;
    const result = this.known ?? this.grammar.read(event.text, this.clock);
    this.open.event = this.known = undefined;
    if ('time' in result) this.sink.record(result);
    else this.sink.mismatch(result, event.text, event.line);
  }

  /** A start becomes the open event if it matches by now, and else is more lines of the event before it. */
  private settle(): void {
    const { start } = this.open;
    if (!start) return;
    this.open.start = undefined;
    const result = this.grammar.read(start.text, this.clock);
    if ('time' in result) {
      this.closeEvent();
      [this.open.event, this.known, this.overflowed] = [start, result, false];
    } else if (result.isUndecided || !this.extend(start.text, start.line))
      this.sink.mismatch(result, start.text, start.line);
  }

  private takeFramed(framing: Framing, text: string, line: number): void {
    const { open } = this;
    if ((open.start || this.overflowed) && framing.starts(text)) this.close();
    const inside = open.start !== undefined || this.overflowed;
    if (!inside && (isBlank(text) || this.grammar.ignores(text))) return;
    open.depth = framing.depthAfter(text, inside ? (open.depth ?? 1) : 0);
    if (inside) this.extend(text, line);
    else open.start = linesOf(text, line);
    if (open.depth <= 0) this.close();
  }
}

function linesOf(text: string, line: number): Lines {
  return { text, bytes: Buffer.byteLength(text), line };
}
