import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy. A throw counts as "not yet", and the last one explains a timeout. */
export async function waitFor<T>(
  what: string,
  probe: () => T | Promise<T>,
  patienceMs = 120_000,
): Promise<Exclude<T, false | null | undefined>> {
  let cause: unknown;
  for (const deadline = Date.now() + patienceMs; Date.now() < deadline; ) {
    const before = process.cpuUsage();
    try {
      const value = await probe();
      if (value) return value as Exclude<T, false | null | undefined>;
    } catch (error) {
      cause = error;
    }
    // A probe that reads a large store must leave the processor to the programs that it waits for.
    const { user, system } = process.cpuUsage(before);
    await sleep(Math.min(25 + (4 * (user + system)) / 1000, 500));
  }
  throw new Error(`gave up waiting for ${what}`, { cause });
}
