// A route's files: those of its `paths`, and those that its web servers' configs name.
import { setTimeout as sleep } from 'node:timers/promises';
import type { DescribedLog } from '../shared/log-description.ts';
import type { RouteConfig } from './config.ts';
import type { ServerConfig, ServerConfigs } from './server-config/server-config.ts';

/** Between two looks at a config's files. A large config is looked at less often, so that an idle agent stays idle. */
const MIN_PAUSE_MS = 2000;
const MAX_PAUSE_MS = 10_000;
const PAUSE_MS_PER_FILE = 10;

export class RouteFiles {
  /** Hears of each change of `chosen`. */
  onChange?: () => void;
  private known?: { revisions: string; chosen: RouteConfig };
  private announced?: RouteConfig;

  constructor(
    private config: RouteConfig,
    private readonly all: ServerConfigs,
  ) {
    this.announced = this.chosen;
  }

  get serverConfigs(): ServerConfig[] {
    return [...new Set(this.config.serverConfigs?.map(({ path }) => this.all.of(path)))];
  }

  /** The route's config, with file sets for the logs that are known by now. It is the same object until they change. */
  get chosen(): RouteConfig {
    const revisions = this.serverConfigs.map(({ revision }) => revision).join();
    if (this.known?.revisions !== revisions) this.known = { revisions, chosen: this.withServerLogs() };
    return this.known.chosen;
  }

  private withServerLogs(): RouteConfig {
    const { fileSets, serverConfigs = [] } = this.config;
    const ofServers = serverConfigs.flatMap(({ path, followed }) => {
      if (!followed) return [];
      const { logs, packedPaths } = this.all.of(path);
      const exclude = [...(followed.exclude ?? []), ...packedPaths];
      return [false, true].map((isOptional) => {
        const paths = logs.flatMap((log) => ((log.until !== undefined) === isOptional ? log.path : []));
        return { ...followed, paths, exclude, isOptional };
      });
    });
    return { ...this.config, fileSets: [...fileSets, ...ofServers] };
  }

  /** The configs that are broken or could not be wholly read. */
  get unreadConfigs(): string[] {
    const isUnread = ({ fault, notices }: ServerConfig): boolean =>
      fault !== undefined || notices.some(({ kind }) => kind === 'unread');
    return this.serverConfigs.filter(isUnread).map(({ path }) => path);
  }

  /** Whether the entry stands in the agent's own `paths`. */
  isWritten(entry: string): boolean {
    return this.config.fileSets.some(({ paths }) => paths.includes(entry));
  }

  use(config: RouteConfig): void {
    this.config = config;
    this.known = undefined;
    this.announce();
  }

  /** Resolves once the configs have been looked at after this call, or their parts about this file. It never rejects. */
  async refresh(file?: string): Promise<void> {
    await Promise.all(this.serverConfigs.map((config) => (file ? config.refreshFor(file) : config.refresh())));
    this.announce();
  }

  async keepRefreshing(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const fileCount = this.serverConfigs.reduce((sum, config) => sum + config.fileCount, 0);
      const pause = Math.min(Math.max(fileCount * PAUSE_MS_PER_FILE, MIN_PAUSE_MS), MAX_PAUSE_MS);
      await sleep(pause, undefined, { signal }).catch(() => {});
      if (!signal.aborted) await this.refresh();
    }
  }

  /** `anywhere` is for a rotated file that has been moved to another folder. */
  describe(file: string, anywhere = false): DescribedLog | undefined {
    return this.serverConfigs.flatMap((config) => config.describe(file, anywhere) ?? [])[0];
  }

  private announce(): void {
    if (this.announced === this.chosen) return;
    this.announced = this.chosen;
    this.onChange?.();
  }
}
