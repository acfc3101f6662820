import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy. A throw counts as "not yet", and the last one explains a timeout. */
export async function waitFor<T>(
  what: string,
  probe: () => T | Promise<T>,
  patienceMs = 60_000,
): Promise<Exclude<T, false | null | undefined>> {
  let cause: unknown;
  for (const deadline = Date.now() + patienceMs; Date.now() < deadline; await sleep(25)) {
    try {
      const value = await probe();
      if (value) return value as Exclude<T, false | null | undefined>;
    } catch (error) {
      cause = error;
    }
  }
  throw new Error(`gave up waiting for ${what}`, { cause });
}
