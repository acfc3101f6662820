// The general way from a file's lines to events: out of their envelopes, joined from parts, and kept apart by channel.
// It holds all that is remembered of a stream between calls.
import type { Dialect } from './dialect.ts';
import { Channels, type Waiting } from './envelope/channels.ts';
import { ENVELOPE_TITLES, type EnvelopeKind } from './envelope/formats.ts';
import { type Joined, Parts } from './envelope/parts.ts';
import { recognise, unwrapAny, type Wrapping } from './envelope/recognise.ts';
import type { Unwrapped } from './envelope/unwrap.ts';
import { Events, type Line, type OpenEvent, type Sink } from './events.ts';
import { tooLong } from './hints.ts';
import { isBlank, withoutMarks } from './text/encoding.ts';
import { type Clock, followOrder } from './time/moment.ts';
import type { LastLine } from './time/summer-time.ts';
import { DAY } from './time/zones.ts';
import type { ParseContext, ParserState } from './types.ts';

/** The default of `maxLineBytes`. */
const MAX_JOINED_BYTES = 256 * 1024;

const UNFINISHED =
  "a container's last line has no end yet. It is kept, and is stored as it is if no more comes within a minute";

/** What a ParserState holds. It is stored, so a key keeps its meaning, and every key is optional. */
interface State extends ParserState {
  header?: string;
  open?: OpenEvent & { waiting?: Waiting; parts?: readonly Joined[] };
  overflowed?: boolean;
  envelope?: { wrapping: Wrapping; formatId: string };
  lastLine?: LastLine;
}

export class LineReader {
  readonly clock: Clock;
  readonly events: Events;
  readonly channels: Channels;
  header: string | undefined;
  /** Undefined until a line has shown it. */
  wrapping: Wrapping | undefined;
  private readonly parts: Parts;
  private readonly maxJoinedBytes: number;

  constructor(
    private readonly dialect: Dialect,
    given: ParserState,
    private readonly context: ParseContext,
    private readonly sink: Sink,
  ) {
    const { header, open = {}, overflowed = false, envelope, lastLine } = given as State;
    const { arrival, ...zones } = dialect.clockIn(context);
    this.clock = { arrival, ...zones, last: lastLine && arrival - lastLine.arrival < DAY ? lastLine : undefined };
    this.header = header;
    const shown = envelope?.formatId === dialect.formatId ? envelope.wrapping : undefined;
    this.wrapping = dialect.envelope === 'auto' ? shown : dialect.envelope;
    this.events = new Events(dialect.grammar(header), this.clock, sink, open, overflowed);
    this.channels = new Channels(this.events, open.waiting, arrival);
    this.maxJoinedBytes = context.maxJoinedBytes ?? MAX_JOINED_BYTES;
    this.parts = new Parts(open.parts ?? [], this.maxJoinedBytes, arrival);
  }

  get isInsideLine(): boolean {
    return this.parts.unfinished.length > 0;
  }

  /** `line` is its number within the call. */
  take(text: string, line: number): void {
    const { envelope } = this.dialect;
    const unwrapped = this.unwrap(text);
    if (unwrapped) this.takeUnwrapped(unwrapped, line);
    else if (envelope === 'auto' || envelope === 'none' || isBlank(text)) this.takeText({ text, line });
    else this.sink.reject(lacksEnvelope(envelope), { text, line });
  }

  /** Call it at the end of a call, so that a busy stream holds nothing back for long. */
  closeOverdue(): void {
    for (const joined of this.parts.giveUp('overdue')) this.takeJoined(joined);
    this.channels.closeOverdue();
  }

  flush(at: 'end' | 'pause'): void {
    for (const joined of this.parts.giveUp(at === 'end' ? 'all' : 'overdue')) this.takeJoined(joined);
    if (this.isInsideLine) this.sink.notice(UNFINISHED);
    const { overflowed } = this.events;
    this.channels.close();
    this.events.overflowed = overflowed;
  }

  /** Its lines are numbered for the call that follows `taken` lines. */
  stateAfter(taken: number): ParserState {
    const { dialect, header, wrapping, events, clock } = this;
    const { event, start, depth = 0 } = events.open;
    const [{ waiting }, { unfinished }] = [this.channels, this.parts];
    const moved = <T extends Line>(one: T): T => ({ ...one, line: one.line - taken });
    const open: State['open'] = {
      ...(event && { event: moved(event) }),
      ...(start && { start: moved(start), depth }),
      ...(waiting && { waiting: { ...waiting, lines: waiting.lines.map(moved) } }),
      ...(unfinished.length > 0 && { parts: unfinished.map(moved) }),
    };
    return {
      ...(header !== undefined && { header }),
      ...(Object.keys(open).length > 0 && { open }),
      ...(events.overflowed && { overflowed: true }),
      ...(wrapping && dialect.envelope === 'auto' && { envelope: { wrapping, formatId: dialect.formatId } }),
      ...(clock.last && { lastLine: clock.last }),
    } satisfies State;
  }

  /** Whether the line would continue what is open. It is not taken. */
  continuesWith(text: string): boolean {
    const { dialect, events } = this;
    if (this.isInsideLine) return true;
    const unwrapped = this.unwrap(text);
    const line = { text: unwrapped?.text ?? text, line: 1, envelope: unwrapped?.envelope };
    const mayGoOn = events.grammar.multiline || events.grammar.framing || events.current;
    return Boolean(mayGoOn) && !dialect.isDirective(line.text) && events.continuesWith(line);
  }

  private unwrap(text: string): Unwrapped | undefined {
    const { envelope } = this.dialect;
    if (envelope === 'none') return undefined;
    if (envelope !== 'auto') return unwrapAny([envelope], text, this.events, this.clock);
    const { unwrapped, wrapping, kept } = recognise(text, this.wrapping, this.events, this.clock);
    this.wrapping = wrapping;
    if (kept) this.sink.notice(keptEnvelope(kept));
    return unwrapped;
  }

  private takeUnwrapped(unwrapped: Unwrapped, line: number): void {
    const { envelope, timeSource } = unwrapped;
    if (envelope.time !== undefined) followOrder(this.clock, envelope.time, timeSource);
    const joined = this.parts.add(unwrapped, line);
    if (joined) this.takeJoined(joined);
  }

  private takeJoined({ text: joined, line, envelope, bytes, isCut }: Joined): void {
    const text = this.context.redact?.(joined) ?? joined;
    if (isCut) this.sink.reject(tooLong(bytes, this.maxJoinedBytes, text), { text, line, envelope }, bytes);
    // One envelope may hold several lines.
    else for (const one of text.split('\n')) this.takeText({ text: withoutMarks(one), line, envelope });
  }

  private takeText(line: Line): void {
    const { dialect, events } = this;
    for (const text of this.splitAtReturns(line)) {
      if (dialect.isDirective(text)) {
        this.channels.close();
        this.header = dialect.type.remember?.(text, this.header);
        events.grammar = dialect.grammar(this.header);
      } else this.channels.take({ ...line, text });
    }
  }

  /** A CR alone ends a line if an event starts after one. Otherwise it is part of a value, as in a progress bar. */
  private splitAtReturns(line: Line): string[] {
    if (!line.text.includes('\r')) return [line.text];
    const pieces = line.text.split('\r');
    const startsEvent = (text: string): boolean => 'time' in this.events.read({ ...line, text });
    const isSplit = this.dialect.isDirective(line.text) || pieces.slice(1).filter(Boolean).some(startsEvent);
    return isSplit ? pieces : [line.text];
  }
}

function lacksEnvelope(kind: EnvelopeKind): string {
  return `the line has no ${ENVELOPE_TITLES[kind]} envelope, though envelope is "${kind}": "auto" takes lines with and without one`;
}

function keptEnvelope(kind: EnvelopeKind): string {
  return `the lines have a ${ENVELOPE_TITLES[kind]} envelope, which the format reads as if it were the program's own text. To read what is inside, set envelope to "${kind}"; to keep this, set it to "none"`;
}
