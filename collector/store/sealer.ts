// Finishes the segments of past days, and gzips finished ones. Rejects stay plain, for reading and replaying.
import { readPacer } from './read-pacer.ts';
import { dayOf, type Segment } from './segment.ts';
import type { Store } from './store.ts';

export class Sealer {
  /** The open segments of past days as they were at the last round. */
  private seen = new Set<Segment>();

  constructor(private readonly store: Store) {}

  /** Finishes those that have not grown since the last call, so that a backlog for an old day fills one segment. */
  async finishQuiet(now: number): Promise<void> {
    const today = dayOf(now);
    const past = [...this.store.segments.values()].filter(({ state, day }) => state === 'open' && day < today);
    const quiet = past.filter((segment) => this.seen.has(segment));
    this.seen = new Set(past);
    if (quiet.length > 0) await this.store.finish(quiet.map(({ id }) => id));
  }

  /** It leaves those for which `mustWait` holds. One that fails holds up no other: the first failure is thrown at the end. */
  async sealFinished(signal: AbortSignal, mustWait = (_segment: Segment): boolean => false): Promise<void> {
    const giveWay = readPacer(this.store, signal);
    const failures: unknown[] = [];
    for (const segment of this.store.segments.values()) {
      if (segment.state !== 'closed' || segment.area !== 'sites' || segment.damage || mustWait(segment)) continue;
      signal.throwIfAborted();
      await this.store
        .seal(segment, (lines) => giveWay().then(() => lines))
        .catch((error: unknown) => this.store.isRemoved(segment) || failures.push(error));
    }
    if (failures.length > 0) throw failures[0];
  }
}
