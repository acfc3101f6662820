// Keeps one follower running for each entry of the config's `outputs`.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../shared/errors.ts';
import type { Log } from '../../shared/log.ts';
import type { OutputConfig } from '../config/outputs.ts';
import type { Segment } from '../store/segment.ts';
import type { Store } from '../store/store.ts';
import { Follower, type OutputStatus } from './follower.ts';
import { forgetRemovedDays } from './positions.ts';
import { expireSetAside } from './set-aside.ts';

/** The part of the collector's core that outputs use. */
export interface OutputsCore {
  config: { outputs: OutputConfig[]; system: { logRetentionDays: number } };
  store: Store;
  log: Log;
}

/** Positions and set-aside files expire by whole days, so removing them once an hour is enough. */
const TIDY_MS = 3_600_000;

export class Outputs {
  private followers: Follower[] = [];
  private readonly running = new Map<Follower, { stop: AbortController; ended: Promise<void> }>();
  /** Settles when the followers that were stopped have ended, so that two never share a position. */
  private stopped: Promise<unknown> = Promise.resolve();
  private active = false;

  constructor(private readonly core: OutputsCore) {
    this.reload();
  }

  /** Follows the store until the signal. */
  async run(signal: AbortSignal): Promise<void> {
    this.active = true;
    this.startAndStop();
    while (!signal.aborted) {
      await this.tidy();
      await sleep(TIDY_MS, undefined, { signal }).catch(() => {});
    }
    this.active = false;
    this.startAndStop();
    await this.stopped;
  }

  /** Takes up the core's new config. An output whose entry is unchanged goes on undisturbed. */
  reload(): void {
    const { config, store, log } = this.core;
    this.followers = config.outputs.map(
      (entry) =>
        this.followers.find(({ config }) => isDeepStrictEqual(config, entry)) ?? new Follower(entry, store, log),
    );
    this.startAndStop();
  }

  /** Sends all there is, in place of `run`. False if an output failed. */
  async drain(signal: AbortSignal): Promise<boolean> {
    await this.tidy();
    const results = await Promise.all(this.followers.map((follower) => follower.catchUp(signal)));
    return results.every(Boolean) && this.followers.every((follower) => !follower.unreadError());
  }

  status(): OutputStatus[] {
    return this.followers.map((follower) => follower.status());
  }

  /** The outputs that would miss records if these segments were removed. */
  untaken(segments: Segment[]): { output: string; records: number }[] {
    return this.followers
      .map(({ name, positions }) => ({
        output: name,
        records: segments.reduce((sum, segment) => sum + positions.untaken(segment), 0),
      }))
      .filter(({ records }) => records > 0);
  }

  private startAndStop(): void {
    const wanted = this.active ? this.followers : [];
    for (const [follower, { stop, ended }] of this.running) {
      if (wanted.includes(follower)) continue;
      stop.abort();
      this.running.delete(follower);
      this.stopped = this.stopped.then(() => ended);
    }
    for (const follower of wanted.filter((follower) => !this.running.has(follower))) {
      const stop = new AbortController();
      this.running.set(follower, { stop, ended: this.stopped.then(() => follower.follow(stop.signal)) });
    }
  }

  private async tidy(): Promise<void> {
    const { config, store, log } = this.core;
    try {
      await expireSetAside(store.dataDir, config.system.logRetentionDays);
      await forgetRemovedDays(store);
    } catch (error) {
      log.warn(`the outputs' old positions and set-aside records could not be removed: ${messageOf(error)}`);
    }
  }
}
