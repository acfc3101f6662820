// Cuts short synchronous work on what a user sent, such as a pattern, so that it can't hold up the collector.
import { createContext, Script } from 'node:vm';
import { codeOf } from '../../shared/errors.ts';
import { HttpError } from '../http/route.ts';

/** A hundred times what ordinary patterns take, so that a busy machine does not refuse them. */
const LIMIT_MS = 500;

let runner: { script: Script; context: { work?: () => unknown } } | undefined;

/** `work` may be stopped at any point, with no `finally` run: it must change nothing that lasts. */
export function withinTimeLimit<T>(refusal: string, work: () => T): T {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  runner.context.work = work;
  try {
    return runner.script.runInContext(runner.context, { timeout: LIMIT_MS });
  } catch (error) {
    throw codeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? new HttpError(422, refusal) : error;
  } finally {
    runner.context.work = undefined;
  }
}
