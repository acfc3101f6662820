// nginxpulse-collector replay
import { existsSync } from 'node:fs';
import { ConfigError } from '../../shared/errors.ts';
import { withFlags } from '../../shared/flags.ts';
import { log, printable } from '../../shared/log.ts';
import { CONFIG_FLAG, loadStoreConfig } from '../config/load.ts';
import { listSites } from '../config/sites.ts';
import { sitesToStore } from '../core/settings.ts';
import { perform } from '../tasks/perform.ts';

const COMMAND = {
  usage:
    'Usage: nginxpulse-collector replay [flags]\n\n' +
    "Parses the stored rejects again with the config's formats, and stores each that now parses as a record, once.\n" +
    'The collector may be running.',
  flags: { config: CONFIG_FLAG, site: { value: 'SITE', help: "Only this site's rejects: its id or name." } },
} as const;

export const replayCommand = withFlags(COMMAND, async ({ flags }) => {
  const config = loadStoreConfig(flags.config);
  const sites = sitesToStore(config, flags.config);
  const site = flags.site === undefined ? undefined : sites.find(flags.site);
  if (flags.site !== undefined && !site) {
    throw new ConfigError(`unknown site ${JSON.stringify(flags.site)}: the sites are ${listSites(sites.all)}`);
  }
  if (!existsSync(config.system.dataDir)) {
    throw new ConfigError(`there is no store in ${config.system.dataDir}: check system.dataDir and the working folder`);
  }

  const websites = config.websites.filter((_, index) => !site || sites.all[index] === site);
  const { counts, problems = [] } = await perform(config, sites, { websites });
  const { stored = 0, rejected = 0, filtered = 0, reason } = counts ?? {};
  process.stdout.write(`${stored} records stored, ${filtered} lines filtered, ${rejected} lines still rejected\n`);
  if (reason) process.stdout.write(`The first of those: ${printable(reason)}\n`);
  for (const problem of problems) log.warn(`the replay is incomplete: ${problem}`);
  return rejected > 0 || problems.length > 0 ? 1 : 0;
});
