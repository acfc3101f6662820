// Pauses a long read of the store while ingest is writing to it.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Pace } from '../runtime/pace.ts';
import type { Store } from './store.ts';

const CHECK_MS = 20;
/** Asking `Pace` costs a pause, so it is asked only if the store grew by more than this since the last check. */
const MIN_GROWTH_BYTES = 128 * 1024;

function storedBytes(store: Store): number {
  let sum = 0;
  for (const { bytes } of store.segments.values()) sum += bytes;
  return sum;
}

/** Returns a function to call between steps. `Pace` alone would mistake the reader's own work for a busy collector. */
export function readPacer(store: Store, signal: AbortSignal): () => Promise<void> {
  const pace = new Pace(signal);
  let [checkedAt, stored] = [performance.now(), storedBytes(store)];
  return async () => {
    await nextTurn();
    signal.throwIfAborted();
    if (performance.now() - checkedAt < CHECK_MS) return;
    const before = stored;
    stored = storedBytes(store);
    if (stored - before > MIN_GROWTH_BYTES) await pace.giveWay();
    checkedAt = performance.now();
  };
}
