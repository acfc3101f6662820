// Keeps each of the config's pull sources running on its own, and sums up how they are doing.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Budget } from '../../shared/tail/send/budget.ts';
import type { Site } from '../config/sites.ts';
import { type PullConfig, pullsOf } from '../config/sources.ts';
import type { Core } from '../core/core.ts';
import type { Route } from '../ingest/ingest.ts';
import { Forecast, type Progress } from '../runtime/progress.ts';
import { showProgress } from '../runtime/progress-bar.ts';
import { LocalSource } from './local.ts';
import { Puller } from './pull/puller.ts';
import { type Limits, limitsOf, type Source, type SourceState } from './source.ts';

export interface SourceStatus extends Omit<SourceState, 'starting' | 'totalBytes'> {
  site: string;
  source: string;
  type: string;
  /** How long it has been since nothing was waiting. */
  lagSeconds: number;
}

interface Entry {
  site: Site;
  config: PullConfig;
  limits: Limits;
  source: Source;
  caughtUp: number;
  running?: { stop: AbortController; ended: Promise<void> };
}

const WATCH_MS = 1000;

export class Sources {
  private entries: Entry[] = [];
  private readonly budget = new Budget();
  private readonly forecast = new Forecast();
  /** Settles when the sources that were stopped have ended, so that two never share a stream. */
  private stopped: Promise<unknown> = Promise.resolve();
  private active = false;

  constructor(private readonly core: Core) {
    this.reload();
  }

  async run(signal: AbortSignal): Promise<void> {
    this.active = true;
    for (const entry of this.entries) this.start(entry);
    while (!signal.aborted) {
      // The lag and the speed must be right whenever they are asked for.
      this.status();
      this.progress();
      await sleep(WATCH_MS, undefined, { signal }).catch(() => {});
    }
    this.active = false;
    for (const entry of this.entries) this.stop(entry);
    await this.stopped;
  }

  /** Takes up the core's new config. A source whose settings are unchanged goes on undisturbed. */
  reload(): void {
    const before = this.entries;
    this.entries = this.core.sites.all.flatMap((site) =>
      pullsOf(site.sources).map((config) => {
        const limits = limitsOf(this.core.config, config);
        const same = before.find((old) =>
          isDeepStrictEqual([old.site.id, old.config, old.limits], [site.id, config, limits]),
        );
        return same ? Object.assign(same, { site }) : this.create(site, config, limits);
      }),
    );
    for (const entry of before) if (!this.entries.includes(entry)) this.stop(entry);
    if (this.active) for (const entry of this.entries) this.start(entry);
  }

  /** Reads all there is, in place of `run`. False if anything was left undone. */
  async once(signal: AbortSignal): Promise<boolean> {
    const hide = showProgress(process.stderr, () => this.progress());
    await Promise.all(this.entries.map(({ source }) => source.drain(signal))).finally(hide);
    return !signal.aborted && this.status().every(({ error }) => error === undefined);
  }

  status(): SourceStatus[] {
    const now = Date.now();
    return this.entries.map((entry) => {
      const { lastContact, unreadBytes, lostBytes, error, note } = entry.source.state();
      if (unreadBytes === 0) entry.caughtUp = now;
      const names = { site: entry.site.id, source: entry.config.id, type: entry.config.type };
      return { ...names, lastContact, lagSeconds: (now - entry.caughtUp) / 1000, unreadBytes, lostBytes, error, note };
    });
  }

  progress(): Progress & { active: boolean } {
    const states = this.entries.map(({ source }) => source.state());
    const total = states.reduce((sum, { totalBytes }) => sum + totalBytes, 0);
    const left = states.reduce((sum, { unreadBytes }) => sum + unreadBytes, 0);
    const starting = states.some(({ starting }) => starting);
    if (starting && total === 0) return { active: true, percent: 0, remainingSeconds: 0 };
    return { active: starting || left > 0, ...this.forecast.of(Math.max(0, total - left), left) };
  }

  private create(site: Site, config: PullConfig, limits: Limits): Entry {
    const route = (): Route => ({ site: entry.site, source: config.id });
    const around = { core: this.core, route, limits, log: this.core.log.child({ site: site.id, source: config.id }) };
    const source = config.type === 'local' ? new LocalSource(config, around, this.budget) : new Puller(config, around);
    const entry: Entry = { site, config, limits, source, caughtUp: Date.now() };
    return entry;
  }

  private start(entry: Entry): void {
    if (entry.running) return;
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    entry.running = { stop, ended: this.stopped.then(() => entry.source.run(stop.signal)) };
  }

  private stop({ running }: Entry): void {
    running?.stop.abort();
    this.stopped = this.stopped.then(() => running?.ended);
  }
}
