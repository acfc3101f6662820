// How queries share the collector with each other and with ingest.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpError } from '../../http/route.ts';
import { Pace } from '../../runtime/pace.ts';
import type { Store } from '../../store/store.ts';
import type { Allowance } from '../scan/snapshot.ts';
import type { Selection } from '../select/selection.ts';
import { withinTimeLimit } from './time-limit.ts';

/** Each holds some tens of megabytes at worst. Two, so that one slow query does not hold up the quick ones. */
const MAX_RUNNING = 2;
const MAX_WAITING = 32;
/** A query that has run this long is a slow one, and lets ingest go first. */
const QUICK_MS = 250;
/** After this a query answers with what it has. */
const ANSWER_MS = 5000;
/** For one that has nothing to answer with. Below the minute that proxies usually wait. */
const GIVE_UP_MS = 25_000;
/** Slow work looks at ingest this often. A look costs a pause, so it is left out while only a trickle is stored. */
const LOOK_MS = 20;
const TRICKLE_BYTES = 128 * 1024;

export class Turns {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly store: Store) {}

  /** Gives a function to call between steps. Pace alone would take the caller's own work for a reason to wait. */
  pacer(signal: AbortSignal): () => Promise<void> {
    const pace = new Pace(signal);
    let [looked, stored] = [performance.now(), this.storedBytes()];
    return async () => {
      await nextTurn();
      signal.throwIfAborted();
      if (performance.now() - looked < LOOK_MS) return;
      const before = stored;
      stored = this.storedBytes();
      if (stored - before > TRICKLE_BYTES) await pace.giveWay();
      looked = performance.now();
    };
  }

  async take<T>(selection: Selection, signal: AbortSignal, work: (allowance: Allowance) => Promise<T>): Promise<T> {
    if (this.waiting.length >= MAX_WAITING) {
      throw new HttpError(429, 'too many queries are waiting: try again in a moment', { 'retry-after': '2' });
    }
    if (this.running < MAX_RUNNING) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      signal.throwIfAborted();
      return await work(this.allowanceFor(selection, signal));
    } catch (error) {
      throw signal.aborted ? new HttpError(499, 'the client went away') : error;
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }

  private storedBytes(): number {
    let sum = 0;
    for (const { bytes } of this.store.segments.values()) sum += bytes;
    return sum;
  }

  private allowanceFor(selection: Selection, signal: AbortSignal): Allowance {
    const started = performance.now();
    const hasRun = (ms: number): boolean => performance.now() - started > ms;
    const pacer = this.pacer(signal);
    const hasPattern = selection.conditions.some(({ isPattern }) => isPattern);
    const refusal = 'the pattern is too slow on these records: simplify it, or use "nginxpulse-collector query"';
    return {
      isSpent: () => hasRun(ANSWER_MS),
      guard: (work) => (hasPattern ? withinTimeLimit(refusal, work) : work()),
      async giveWay(): Promise<void> {
        if (hasRun(GIVE_UP_MS)) {
          throw new HttpError(
            503,
            'the query took too long: try again, shorten its time range, or use "nginxpulse-collector query"',
          );
        }
        await (hasRun(QUICK_MS) ? pacer() : nextTurn());
        signal.throwIfAborted();
      },
    };
  }
}
