// Finishes the segments of past days, and gzips finished ones. Rejects stay plain, for reading and replaying.
import { readPacer } from './read-pacer.ts';
import type { Watch } from './rewrite.ts';
import { dayOf, type Segment } from './segment.ts';
import type { Store } from './store.ts';

export const awaitsSealing = ({ state, area, damage }: Segment): boolean =>
  state === 'closed' && area === 'sites' && !damage;

/** Someone else who needs all of a finished segment's bytes, and so is spared reading them. */
interface Watcher {
  whileSealing(
    segment: Segment,
    giveWay: () => Promise<void>,
    seal: (watch: Watch) => Promise<boolean>,
  ): Promise<boolean>;
}

export class Sealer {
  /** The open segments of past days as they were at the last round. */
  private seen = new Set<Segment>();

  constructor(
    private readonly store: Store,
    private readonly watcher?: Watcher,
  ) {}

  /** Finishes those that have not grown since the last call, so that a backlog for an old day fills one segment. */
  async finishQuiet(now: number): Promise<void> {
    const today = dayOf(now);
    const past = [...this.store.segments.values()].filter(({ state, day }) => state === 'open' && day < today);
    const quiet = past.filter((segment) => this.seen.has(segment));
    this.seen = new Set(past);
    if (quiet.length > 0) await this.store.finish(quiet.map(({ id }) => id));
  }

  /** One segment that fails holds up no other. The first failure is thrown at the end. */
  async sealFinished(signal: AbortSignal): Promise<void> {
    const { store, watcher } = this;
    const giveWay = readPacer(store, signal);
    const failures: unknown[] = [];
    for (const segment of store.segments.values()) {
      if (!awaitsSealing(segment)) continue;
      signal.throwIfAborted();
      const seal = (watch?: Watch): Promise<boolean> =>
        store.seal(segment, (lines) => giveWay().then(() => lines), watch);
      await (watcher?.whileSealing(segment, giveWay, seal) ?? seal()).catch(
        (error: unknown) => store.isRemoved(segment) || failures.push(error),
      );
    }
    if (failures.length > 0) throw failures[0];
  }
}
