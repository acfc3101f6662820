// A container runtime cuts a long line into parts of 16 KiB. This joins them, apart for stdout and stderr.
import { isUtf8 } from 'node:buffer';
import type { Line } from '../events.ts';
import type { Envelope, Unwrapped } from './unwrap.ts';

/** A program that ends without a newline leaves a part that nothing completes. After this long it is read as it is. */
const MAX_WAIT_MS = 60_000;

/** A line whose parts have come so far. */
export interface Joined extends Line {
  envelope: Envelope;
  bytes: number;
  /** Past the limit, `text` stops growing and `bytes` does not. */
  isCut?: boolean;
  /** Of the last part. */
  arrival: number;
}

export class Parts {
  constructor(
    /** At most one for each of the two streams. */
    public unfinished: readonly Joined[],
    private readonly maxBytes: number,
    private readonly arrival: number,
  ) {}

  /** Gives the line once it is whole. */
  add({ envelope, text, isPart }: Unwrapped, line: number): Joined | undefined {
    const { arrival } = this;
    const begun = this.unfinished.find((one) => one.envelope.fields.stream === envelope.fields.stream);
    const joined = begun ? this.longer(begun, text) : { text, line, envelope, bytes: Buffer.byteLength(text), arrival };
    this.unfinished = [...this.unfinished.filter((one) => one !== begun), ...(isPart ? [joined] : [])];
    return isPart ? undefined : joined;
  }

  /** Gives up waiting for the ends of all lines, or of those that have waited too long. */
  giveUp(which: 'all' | 'overdue'): Joined[] {
    const due = this.unfinished.filter(({ arrival }) => which === 'all' || this.arrival - arrival >= MAX_WAIT_MS);
    this.unfinished = this.unfinished.filter((one) => !due.includes(one));
    return due;
  }

  private longer(begun: Joined, part: string): Joined {
    const bytes = begun.bytes + Buffer.byteLength(part);
    const more = bytes > this.maxBytes ? { isCut: true } : { text: concat(begun.text, part) };
    return { ...begun, ...more, bytes, arrival: this.arrival };
  }
}

/** A cut inside a UTF-8 character has left its bytes as `\xNN` on both sides. */
function concat(left: string, right: string): string {
  const start = /\\x[C-F][\dA-F](?:\\x[89AB][\dA-F]){0,2}$/.exec(left.slice(-12))?.[0];
  const end = /^(?:\\x[89AB][\dA-F]){1,3}/.exec(right)?.[0];
  const bytes = start && end ? Buffer.from((start + end).replaceAll('\\x', ''), 'hex') : undefined;
  if (!start || !end || !bytes || !isUtf8(bytes)) return left + right;
  return left.slice(0, -start.length) + bytes.toString() + right.slice(end.length);
}
