// Refuses a request whose pattern takes so long that it would hold up the collector.
import { HttpError } from '../../http/route.ts';
import { TIMED_OUT, within } from '../../parse/regex/time-limit.ts';

/** This is a hundred times what ordinary patterns take, so that a busy machine does not refuse them. */
const LIMIT_MS = 500;

/** `work` may be stopped at any point, without running its `finally` blocks, so it must not change shared state. */
export function withinTimeLimit<T>(refusal: string, work: () => T): T {
  const result = within(LIMIT_MS, work);
  if (result === TIMED_OUT) throw new HttpError(422, refusal);
  return result;
}
