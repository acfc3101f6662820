// Limits how many queries run at once and for how long, so that they hold up neither each other nor ingest.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpError } from '../../http/route.ts';
import { readPacer } from '../../store/read-pacer.ts';
import type { Store } from '../../store/store.ts';
import type { TimeBudget } from '../scan/time-budget.ts';
import type { Selection } from '../select/selection.ts';
import { withinTimeLimit } from './time-limit.ts';

/** A query can take tens of megabytes, so few run at once. With two, one slow query does not block the quick ones. */
const MAX_RUNNING = 2;
const MAX_WAITING = 32;
/** A query lets other work run after this time. Many of its steps are far shorter than one of the indexer. */
const TURN_MS = 5;
/** After this time a query pauses whenever ingest is busy. */
const QUICK_MS = 250;
/** After this time a query answers with what it has found. */
const ANSWER_MS = 5000;
/** After this time a query with no answer yet fails. Proxies usually wait for a minute. */
const GIVE_UP_MS = 25_000;

export class QueryQueue {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly store: Store) {}

  async run<T>(selection: Selection, signal: AbortSignal, work: (budget: TimeBudget) => Promise<T>): Promise<T> {
    if (this.waiting.length >= MAX_WAITING) {
      throw new HttpError(429, 'too many queries are waiting: try again in a moment', { 'retry-after': '2' });
    }
    if (this.running < MAX_RUNNING) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      signal.throwIfAborted();
      return await work(this.budgetFor(selection, signal));
    } catch (error) {
      throw signal.aborted ? new HttpError(499, 'the client went away') : error;
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }

  private budgetFor(selection: Selection, signal: AbortSignal): TimeBudget {
    const started = performance.now();
    let turnEnd = started + TURN_MS;
    const hasRun = (ms: number): boolean => performance.now() - started > ms;
    const pacer = readPacer(this.store, signal);
    const refusal = 'the pattern is too slow on these records: simplify it, or use "nginxpulse-collector query"';
    return {
      isSpent: () => hasRun(ANSWER_MS),
      guard: (work) => (selection.mayBeSlow ? withinTimeLimit(refusal, work) : work()),
      async giveWay(): Promise<void> {
        if (hasRun(GIVE_UP_MS)) {
          throw new HttpError(
            503,
            'the query took too long: try again, shorten its time range, or use "nginxpulse-collector query"',
          );
        }
        if (performance.now() < turnEnd) return;
        await (hasRun(QUICK_MS) ? pacer() : nextTurn());
        turnEnd = performance.now() + TURN_MS;
        signal.throwIfAborted();
      },
    };
  }
}
