import { performance } from 'node:perf_hooks';
import type { Dialect } from './dialect.ts';
import { ENVELOPE_TITLES, isContainer } from './envelope/formats.ts';
import { kubeletFields } from './envelope/kubelet.ts';
import { fieldsJson, rewrap } from './envelope/unwrap.ts';
import type { Line, Sink } from './events.ts';
import { MAX_INPUT_BYTES } from './fast/assembly/layout/addresses.ts';
import { type Call, FastPath } from './fast/fast-path.ts';
import type { Refusal } from './grammar.ts';
import { Hints, tooLong } from './hints.ts';
import { LineReader } from './line-reader.ts';
import { Output } from './output.ts';
import { addFields } from './record/builder.ts';
import { type Event, isFiltered, originJson, recordJson } from './record/json.ts';
import { type Encoding, lineEnd, lineText } from './text/encoding.ts';
import type { TimeSource } from './time/moment.ts';
import type { ParseContext, Parsed, ParserState, Reject } from './types.ts';

/** A call ends after this long, so that other requests get their turn. */
const MAX_MILLISECONDS = 20;
/** A reject is an object, and many times the size of a short line. */
const MAX_REJECTS = 5000;

const TIME_NOTICES: Partial<Record<TimeSource, string>> = {
  arrival:
    'lines in which no time was found get the time of their arrival, which is wrong for old lines. Have the program log a time, or name its time in logFormat or logRegex',
  'date of arrival':
    'lines that have a time of day and no date get the date of their arrival, which is wrong for old lines. Have the program log the date',
};

/** Both leave the records as they are. Turning them off serves tests. */
export interface Extras {
  fastPath: boolean;
  hints: boolean;
}

/** One call of a parser: it takes lines and a state, and gives records, rejects and the next state. */
export class Pass implements Sink {
  private readonly output = new Output();
  private readonly rejects: Reject[] = [];
  private readonly notices = new Set<string>();
  private readonly encoding: Encoding;
  private readonly origin: string;
  private readonly reader: LineReader;
  private readonly hints: Hints | undefined;
  private kubelet: Record<string, string> | undefined;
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
    this.origin = originJson(context.origin);
    this.reader = new LineReader(dialect, state, context, this);
    this.hints = this.extras.hints ? new Hints(dialect, this.reader.clock) : undefined;
  }

  parse(bytes: Buffer): Parsed {
    const deadline = performance.now() + MAX_MILLISECONDS;
    const end = Math.min(bytes.length, MAX_INPUT_BYTES);
    const { context, encoding, reader, origin } = this;
    const call: Call = {
      bytes,
      context,
      encoding,
      clock: reader.clock,
      origin,
      hasDirectives: this.dialect.type.remember !== undefined,
      containerJson: () => fieldsJson(this.containerFields()),
      onTime: (source) => this.noteTime(source),
    };
    const isFast = this.extras.fastPath && FastPath.serves(call);
    while (this.at < end) {
      const path = isFast && !reader.isInsideLine ? FastPath.of(reader.events.grammar, reader.wrapping) : undefined;
      if (!path || !this.takeUsualLines(path, call, end)) {
        this.takeLine(bytes);
        path?.countSlowLine();
      }
      if (this.output.isFull || this.rejects.length >= MAX_REJECTS || performance.now() > deadline) break;
    }
    if (this.at === bytes.length) reader.closeOverdue();
    return this.result();
  }

  flush(at: 'end' | 'pause'): Parsed {
    this.reader.flush(at);
    return this.result();
  }

  continues(bytes: Buffer): boolean {
    const { encoding } = this;
    return this.reader.continuesWith(lineText(bytes.subarray(0, lineEnd(bytes, 0, encoding)), encoding));
  }

  record(event: Event, { envelope }: Line): void {
    if (envelope) addFields(event.fields, Object.entries(envelope.fields));
    if (envelope && isContainer(envelope.kind)) addFields(event.fields, Object.entries(this.containerFields()));
    if (envelope?.time === undefined) this.noteTime(event.timeSource);
    if (event.notice) this.notice(event.notice);
    const { host, domains } = this.context;
    if (host && !event.keys.has('host')) event.keys.set('host', host);
    if (isFiltered(event.keys.get('host'), domains)) this.filtered++;
    else this.output.add(event.time, recordJson(event, this.origin, this.context.locator));
  }

  reject(reason: string, { text, line, envelope }: Line, size?: number): void {
    const { header } = this.reader;
    const raw = envelope ? rewrap(text, envelope) : text;
    this.rejects.push({ reason, raw, line, ...(size && { size }), ...(header !== undefined && { context: header }) });
  }

  mismatch(refusal: Refusal, line: Line): void {
    const place = line.envelope ? `inside the ${ENVELOPE_TITLES[line.envelope.kind]} envelope: ` : '';
    this.reject(place + refusal.reason() + (this.hints?.about(line.text) ?? ''), line);
  }

  notice(text: string): void {
    this.notices.add(text);
  }

  private noteTime(source: TimeSource): void {
    const text = TIME_NOTICES[source];
    if (text) this.notice(text);
  }

  private containerFields(): Record<string, string> {
    this.kubelet ??= kubeletFields(this.context.origin.file);
    return this.kubelet;
  }

  /** Gives whether the fast path took any. */
  private takeUsualLines(path: FastPath, call: Call, end: number): boolean {
    const { events, channels } = this.reader;
    if (events.current || events.overflowed) {
      if (!channels.isOver(path.starts(call, this.at, end, this.output))) return false;
      events.close();
    }
    const { at, lines, filtered } = path.take(call, this.at, end, this.output);
    this.at = at;
    this.lines += lines;
    this.filtered += filtered;
    return lines > 0;
  }

  private takeLine(bytes: Buffer): void {
    const { encoding } = this;
    const { maxLineBytes = Number.POSITIVE_INFINITY } = this.context;
    const end = lineEnd(bytes, this.at, encoding);
    const size = end - this.at;
    const text = lineText(bytes.subarray(this.at, this.at + Math.min(size, maxLineBytes)), encoding);
    this.at = Math.min(end + encoding.newline.length, bytes.length);
    const line = ++this.lines;
    if (size > maxLineBytes) this.reject(tooLong(size, maxLineBytes, text), { text, line }, size);
    else this.reader.take(text, line);
  }

  private result(): Parsed {
    const { rejects, filtered, lines } = this;
    const [notices, state] = [[...this.notices], this.reader.stateAfter(lines)];
    return { rejects, filtered, notices, consumed: this.at, lines, state, ...this.output.finish() };
  }
}
