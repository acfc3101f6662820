// nginxpulse-collector replay
import { existsSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigError } from '../../shared/errors.ts';
import { withFlags } from '../../shared/flags.ts';
import { FolderInUse } from '../../shared/lock.ts';
import { printable } from '../../shared/log.ts';
import { CONFIG_FLAG, loadStoreConfig, sitesOf } from '../config/load.ts';
import type { Config } from '../config/schema.ts';
import { listSites, type Site, type Sites } from '../config/sites.ts';
import { openCore } from '../core/core.ts';
import { Geo } from '../geo/geo.ts';
import type { Counts } from '../ingest/portion.ts';
import { ask, outcomeOf, withdraw } from '../replay/mailbox.ts';
import { replay } from '../replay/replay.ts';

const COMMAND = {
  usage:
    'Usage: nginxpulse-collector replay [flags]\n\n' +
    "Parses the stored rejects again with the config's formats, and stores each that now parses as a record, once.\n" +
    'The collector may be running.',
  flags: { config: CONFIG_FLAG, site: { value: 'SITE', help: "Only this site's rejects: its id or name." } },
} as const;

const POLL_MS = 100;

export const replayCommand = withFlags(COMMAND, async ({ flags }) => {
  const config = loadStoreConfig(flags.config);
  const sites = sitesOf(config, flags.config);
  const site = flags.site === undefined ? undefined : sites.find(flags.site);
  if (flags.site !== undefined && !site) {
    throw new ConfigError(`unknown site ${JSON.stringify(flags.site)}: the sites are ${listSites(sites.all)}`);
  }
  if (!existsSync(config.system.dataDir)) {
    throw new ConfigError(`there is no store in ${config.system.dataDir}: check system.dataDir and the working folder`);
  }

  const { stored, rejected, filtered, reason } = await replayAnyhow(asOwner(config), sites, site ? [site] : sites.all);
  process.stdout.write(`${stored} records stored, ${filtered} lines filtered, ${rejected} lines still rejected\n`);
  if (reason) process.stdout.write(`The first of those: ${printable(reason)}\n`);
  return rejected > 0 ? 1 : 0;
});

/** Run by root, it becomes the store's owner, since the collector could not read files that root made. */
function asOwner(config: Config): Config {
  const { uid, gid } = statSync(config.system.dataDir);
  if (process.getuid?.() !== 0 || uid === 0) return config;
  // systemd keeps a dynamic user's folder below one that only root may enter.
  process.chdir(config.system.dataDir);
  process.setgid?.(gid);
  process.setuid?.(uid);
  return { ...config, system: { ...config.system, dataDir: '.' } };
}

/** Does the work itself when it gets the lock, also after a collector that it asked has stopped. */
async function replayAnyhow(config: Config, sites: Sites, wanted: Site[]): Promise<Counts> {
  const { dataDir } = config.system;
  const websites = config.websites.filter((_, index) => wanted.includes(sites.all[index] as Site));
  for (let id: string | undefined; ; await sleep(POLL_MS)) {
    const outcome = id && outcomeOf(dataDir, id);
    if (outcome) {
      if ('error' in outcome) throw new Error(`the collector could not replay: ${outcome.error}`);
      return outcome.counts;
    }
    const core = await openCore(config, sites).catch((error: unknown) => {
      if (!(error instanceof FolderInUse)) throw error;
    });
    if (core) {
      if (id) withdraw(dataDir);
      new Geo(core);
      return replay(core, wanted, new AbortController().signal).finally(() => core.store.close());
    }
    id ??= ask(dataDir, websites);
  }
}
