// Follows every route until the agent is stopped, and takes a new config at SIGHUP.
import { messageOf } from '../shared/errors.ts';
import { log } from '../shared/log.ts';
import { VERSION } from '../shared/version.ts';
import { Choice } from './choice.ts';
import { Route, type Shared, sharedOf } from './route.ts';
import type { Link } from './sender.ts';
import { routeKey, type Settings } from './settings.ts';

/** A running tailer can't take new values for these without letting go of the files that it holds. */
const NEED_RESTART = [
  'name',
  'stateDir',
  'pollInterval',
  'flushInterval',
  'partialLineTimeout',
  'batchSize',
  'batchBytes',
  'maxLineBytes',
  'maxPendingLines',
  'maxBytesPerSecond',
] as const;

interface Running {
  route: Route;
  stop: AbortController;
  ended: Promise<void>;
}

export class Daemon {
  private readonly shared: Shared;
  private readonly running = new Map<string, Running>();
  private readonly ending = new AbortController();
  private failure?: unknown;
  /** Reloads take turns, so that a route's checkpoint never has two writers. */
  private reloading: Promise<void> = Promise.resolve();

  constructor(private settings: Settings) {
    this.shared = sharedOf(settings);
  }

  /** Rejects when a route gives up, as it does with `exitOnMaxBackoff`. */
  async run(link: Link, signal: AbortSignal): Promise<void> {
    const { name, routes } = this.settings;
    log.info({ name, server: link.choice.url, routes }, `nginxpulse-agent ${VERSION} started`);
    const ended = new Promise((resolve) => this.ending.signal.addEventListener('abort', resolve));
    signal.addEventListener('abort', () => this.ending.abort());
    if (signal.aborted) return;
    this.startRoutes(link);
    await ended;
    await this.stopRoutes([...this.running.keys()]);
    if (this.failure) throw this.failure;
  }

  reload(load: () => Settings): void {
    this.reloading = this.reloading
      .then(() => this.adopt(load()))
      .catch((error) => log.error(`the new config is not taken, and the old one stays: ${messageOf(error)}`));
  }

  private async adopt(fresh: Settings): Promise<void> {
    const old = this.settings;
    const fixed = NEED_RESTART.filter((key) => fresh[key] !== old[key]);
    const settings = { ...fresh, ...Object.fromEntries(fixed.map((key) => [key, old[key]])) };
    const link = { settings, choice: new Choice(settings) };
    for (const warning of fresh.warnings) if (!old.warnings.includes(warning)) log.warn(warning);
    if (fixed.length) log.warn(`restart the agent for the change to ${fixed.join(', ')} to take effect`);

    const wanted = new Set(settings.routes.map(routeKey));
    await this.stopRoutes([...this.running.keys()].filter((key) => !wanted.has(key)));
    if (this.ending.signal.aborted) return;
    this.settings = settings;
    link.choice.save();
    this.startRoutes(link);
    log.info({ server: link.choice.url, routes: settings.routes }, 'reloaded the config');
  }

  private startRoutes(link: Link): void {
    for (const config of link.settings.routes) {
      const known = this.running.get(routeKey(config));
      known?.route.update(config, link);
      if (known) continue;
      const route = new Route(config, link, this.shared, false);
      const stop = new AbortController();
      const ended = route.run(stop.signal).catch((error) => {
        this.failure ??= error;
        this.ending.abort();
      });
      this.running.set(routeKey(config), { route, stop, ended });
    }
  }

  private async stopRoutes(keys: string[]): Promise<void> {
    for (const key of keys) this.running.get(key)?.stop.abort();
    await Promise.all(keys.map((key) => this.running.get(key)?.ended));
    for (const key of keys) this.running.delete(key);
  }
}
