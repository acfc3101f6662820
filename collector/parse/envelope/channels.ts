// One file holds the lines of several writers: stdout and stderr, or syslog's hosts and programs. Each is a channel.
// While an event is open, the lines of other channels wait. So they neither join nor end it, and keep their order.
import { type Events, type Line, MAX_EVENT_BYTES } from '../events.ts';
import { type Envelope, fieldsJson } from './unwrap.ts';

/** The open event is over once so many lines of other channels have come in a row. */
const MAX_IN_A_ROW = { accessLog: 8, multiline: 100 };
/** It is also over once a line has waited this long. */
const MAX_WAIT_MS = 5000;
/** What a waiting line takes in the stream's state, besides its text. */
const ENVELOPE_BYTES = 300;

export interface Waiting {
  lines: Line[];
  bytes: number;
  inARow: number;
  /** The arrival of the first. */
  since: number;
}

export class Channels {
  waiting: Waiting | undefined;

  constructor(
    private readonly events: Events,
    waiting: Waiting | undefined,
    private readonly arrival: number,
  ) {
    this.waiting = waiting && { ...waiting, lines: [...waiting.lines] };
  }

  take(line: Line): void {
    const { events, waiting } = this;
    const open = events.current;
    if (open && !isSameChannel(open.envelope, line.envelope)) this.wait(line);
    else if (waiting && !events.continuesWith(line)) {
      this.closeEvent();
      this.take(line);
    } else {
      events.take(line);
      if (waiting) waiting.inARow = 0;
      if (!events.current) this.takeWaiting();
    }
  }

  /**
   * Whether the open event is surely over, so that no line need wait. `upcoming` gives the channel of each next line,
   * as `channelOf` does, for as long as those lines start events.
   */
  isOver(upcoming: Iterable<string>): boolean {
    if (this.waiting) return false;
    const own = channelOf(this.events.current?.envelope);
    let others = 0;
    for (const channel of upcoming) if (channel === own || ++others === this.maxInARow) return true;
    return false;
  }

  closeOverdue(): void {
    while (this.waiting && this.arrival - this.waiting.since >= MAX_WAIT_MS) this.closeEvent();
  }

  /** Closes the open event, and those that the waiting lines start. */
  close(): void {
    do this.closeEvent();
    while (this.events.current);
  }

  private get maxInARow(): number {
    return this.events.grammar.multiline ? MAX_IN_A_ROW.multiline : MAX_IN_A_ROW.accessLog;
  }

  private wait(line: Line): void {
    this.waiting ??= { lines: [], bytes: 0, inARow: 0, since: this.arrival };
    const { waiting } = this;
    waiting.lines.push(line);
    waiting.bytes += line.text.length + ENVELOPE_BYTES;
    if (++waiting.inARow >= this.maxInARow || waiting.bytes > MAX_EVENT_BYTES) this.closeEvent();
  }

  private closeEvent(): void {
    this.events.close();
    this.takeWaiting();
  }

  private takeWaiting(): void {
    const lines = this.waiting?.lines ?? [];
    this.waiting = undefined;
    for (const line of lines) this.take(line);
  }
}

/** Some syslog daemons write the later lines of a message with no prefix. */
function isSameChannel(open: Envelope | undefined, next: Envelope | undefined): boolean {
  if (!next) return !open || open.kind === 'syslog';
  return open !== undefined && channelOf(open) === channelOf(next);
}

function channelOf(envelope: Envelope | undefined): string {
  return fieldsJson(envelope?.fields ?? {});
}
