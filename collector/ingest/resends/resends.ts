// Leaves out the lines that a sender of NginxPulse's JSON sends again. NginxPulse's agent keeps no offsets, so at each
// start it sends the end of each file again, in requests that are cut differently.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Store } from '../../store/store.ts';
import { proofOfResend } from './evidence.ts';
import { History } from './history.ts';
import { Lines } from './lines.ts';
import { Resend } from './resend.ts';
import { countRecurring, type Positions, type Run, runFrom } from './runs.ts';

/** A large request is taken in parts, which bounds the memory and the time of each step. */
const PART_LINES = 16_384;
/** So many of the history's last lines show whether a client is going round in a loop. */
const RECENT_LINES = 4096;
/** Each takes up to 48 KB. */
const MAX_RESENDS = 128;

/** The request's index of the run's first line that has a time, or the index after the run. */
function firstWithTime(lines: Lines, { start, positions }: Run): number {
  let index = start;
  while (index < start + positions.length && lines.secondOf(index) === undefined) index++;
  return index;
}

/** The run at `start` that belongs to a resend which is under way, and so needs no evidence of its own. */
function restOf(resend: Resend, lines: Lines, start: number, known: Positions): Run | undefined {
  if (start === 0 && resend.openEnd !== undefined) {
    const continued = runFrom(lines.hashes, start, known, resend.openEnd, resend.mayStillBring);
    if (continued.positions.length > 0) return continued;
  }
  const run = runFrom(lines.hashes, start, known, resend.from, resend.mayStillBring);
  return firstWithTime(lines, run) < start + run.positions.length ? run : undefined;
}

/**
 * Whether a resend could begin with this run. It begins with a request, or goes on with another file. It follows new lines
 * only when those are older than the whole history. Anywhere else, it is likelier that a client's loop has come round.
 */
function mayBegin({ start, positions }: Run, resend: Resend | undefined): boolean {
  if (start === 0) return true;
  return resend ? positions.every(resend.mayStillBring) : positions[0] === 0;
}

export class Resends {
  readonly history: History;
  private readonly underWay = new Map<string, Resend>();
  /** Each store has its own, so that nobody can make up lines with equal hashes beforehand. */
  private readonly seed: number;

  constructor(private readonly store: Store) {
    this.history = new History(store);
    this.seed = Number.parseInt(store.id.slice(0, 8), 16) | 0;
  }

  /** Gives the request in parts, each without its resent lines. Commit a part before asking for the next. */
  async *newLines(sender: string, bytes: Buffer): AsyncGenerator<{ lines: Lines; deduped: number }> {
    for (let rest = bytes; rest.length > 0; ) {
      const all = Lines.of(rest, PART_LINES, this.seed);
      rest = rest.subarray(all.bytes.length);
      if (this.underWay.get(sender)?.isOver) this.underWay.delete(sender);
      const mayRepeat = this.underWay.has(sender) || this.history.mayHaveNeighbours(sender, all.hashes);
      // The first delivery may still be on its way to the disk.
      if (mayRepeat) await this.store.commit({});
      const lines = mayRepeat ? this.withoutResent(sender, all) : all;
      yield { lines, deduped: all.hashes.length - lines.hashes.length };
      if (rest.length > 0) await nextTurn();
    }
  }

  private withoutResent(sender: string, lines: Lines): Lines {
    const { hashes } = lines;
    const known = this.history.positionsOf(sender, hashes);
    const recurring = countRecurring(hashes) + countRecurring(this.history.lastOf(sender, RECENT_LINES));
    const kept: number[] = [];
    let resend = this.underWay.get(sender);
    let openEnd: number | undefined;
    let judgedUntil = 0;
    for (let start = 0; start < hashes.length; ) {
      // No line is judged twice, which could take quadratic time.
      const whole = start < judgedUntil ? { start, positions: [] } : runFrom(hashes, start, known);
      judgedUntil = Math.max(judgedUntil, start + Math.max(1, whole.positions.length));
      const rest = resend && restOf(resend, lines, start, known);
      const isLonger = whole.positions.length > (rest?.positions.length ?? 0);
      const doubts = mayBegin(whole, resend) ? recurring : Infinity;
      const proof = isLonger ? proofOfResend(lines, whole, known, doubts) : undefined;
      if (proof !== undefined) {
        const isSame = resend && whole.positions.filter((position) => position >= proof).every(resend.mayStillBring);
        resend = resend && isSame ? resend : this.begin(sender);
        resend.from = Math.min(resend.from, proof);
      }

      const resent = proof === undefined ? rest : whole;
      const end = resent ? start + resent.positions.length : judgedUntil;
      // Lines with no time that follow a new line, such as stack frames, belong to that line.
      const firstDropped = !resent ? end : kept.at(-1) === start - 1 ? firstWithTime(lines, resent) : start;
      for (let index = start; index < firstDropped; index++) kept.push(index);
      if (resent) resend?.drop(resent.positions.slice(firstDropped - start));
      openEnd = resent?.positions.at(-1);
      start = end;
    }
    if (resend) resend.openEnd = openEnd;
    return kept.length === hashes.length ? lines : lines.pick(kept);
  }

  private begin(sender: string): Resend {
    const length = this.history.lengthOf(sender);
    const resend = new Resend(this.history.firstKept(length), length);
    this.underWay.delete(sender);
    this.underWay.set(sender, resend);
    if (this.underWay.size > MAX_RESENDS) this.underWay.delete(this.underWay.keys().next().value as string);
    return resend;
  }
}
