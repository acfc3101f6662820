// Cuts synchronous work short, so that a pattern can't hold up the collector.
import { createContext, Script } from 'node:vm';
import { codeOf } from '../../../shared/errors.ts';

export const TIMED_OUT = Symbol('timed out');

let runner: { script: Script; context: { work?: () => unknown } } | undefined;

/** `work` may be stopped at any point, with no `finally` run: it must change nothing that lasts. */
export function within<T>(limitMs: number, work: () => T): T | typeof TIMED_OUT {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  runner.context.work = work;
  try {
    return runner.script.runInContext(runner.context, { timeout: Math.ceil(limitMs) });
  } catch (error) {
    if (codeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return TIMED_OUT;
    throw error;
  } finally {
    runner.context.work = undefined;
  }
}
