// Parsing runs on the thread that answers every sender. The calls of one parser wait in a queue that pauses after
// each stretch of work, so a slow format delays its own source and no other, however many batches it has.
import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Parser } from '../parse/types.ts';

/** After so much work, the event loop gets a round. */
const STRETCH_MS = 15;
/** Another sender's request needs several rounds. After a call as long as this, it gets the time for all of them. */
const SLOW_CALL_MS = 50;
const MAX_PAUSE_MS = 100;

class ParseQueue {
  private last: Promise<unknown> = Promise.resolve();
  private workedMs = 0;

  run<T>(call: () => T): Promise<T> {
    let tookMs = 0;
    const result = this.last.then(() => {
      const started = performance.now();
      const value = call();
      tookMs = performance.now() - started;
      return value;
    });
    const pause = (): Promise<unknown> | undefined => {
      this.workedMs += tookMs;
      if (this.workedMs < STRETCH_MS) return undefined;
      this.workedMs = 0;
      return tookMs < SLOW_CALL_MS ? nextTurn() : sleep(Math.min(tookMs, MAX_PAUSE_MS));
    };
    this.last = result.then(pause, pause);
    return result;
  }
}

const queues = new WeakMap<Parser, ParseQueue>();

/** Makes one call of the parser when its turn has come. */
export function inTurnOf<T>(parser: Parser, call: () => T): Promise<T> {
  const queue = queues.get(parser) ?? new ParseQueue();
  queues.set(parser, queue);
  return queue.run(call);
}
