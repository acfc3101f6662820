// How queries share the collector with each other and with ingest.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpError } from '../http/route.ts';
import { Pace } from '../pace.ts';
import type { Store } from '../store/store.ts';
import type { Allowance } from './reading.ts';
import type { Selection } from './selection.ts';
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

export class Turns {
  private running = 0;
  private readonly waiting: (() => void)[] = [];
  private commits = 0;

  constructor(store: Store) {
    store.on('commit', () => this.commits++);
  }

  /** Gives a function to call between steps. Pace alone would take the caller's own work for a reason to wait. */
  pacer(signal: AbortSignal): () => Promise<void> {
    const pace = new Pace(signal);
    let seen = this.commits;
    return async () => {
      await nextTurn();
      if (this.commits !== seen) await pace.giveWay();
      seen = this.commits;
      signal.throwIfAborted();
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
