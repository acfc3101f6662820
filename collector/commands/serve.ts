// nginxpulse-collector with no command: the daemon, -once and -check.
import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { ConfigError } from '../../shared/errors.ts';
import { withFlags } from '../../shared/flags.ts';
import { setLogDestination } from '../../shared/log.ts';
import { nameProcess, stopSignal } from '../../shared/program.ts';
import { reserveThreads } from '../../shared/tail/disk.ts';
import { VERSION } from '../../shared/version.ts';
import { CONFIG_FLAG, loadConfig } from '../config/load.ts';
import type { Config } from '../config/schema.ts';
import type { Sites } from '../config/sites.ts';
import { type Core, openCore } from '../core/core.ts';
import { loadSettings, sitesToStore } from '../core/settings.ts';
import { Daemon } from '../daemon.ts';
import { keepSmall } from '../runtime/footprint.ts';
import { check } from './check.ts';
import { pullOnce } from './once.ts';

const COMMAND = {
  usage: `Usage: nginxpulse-collector [flags]
       nginxpulse-collector COMMAND [flags]

Takes lines from agents and pull sources, parses them, and stores each once.

Commands, each with its own -help:
  init      Write a first config with a fresh key, and print the agent's.
  add-site  Add a site and its ingest key to the config, and print the agent's.
  add-key   Add an access key to the config, and print it.
  parse     Print the records of log files, with no config and no store.
  query     Search the store.
  replay    Parse the stored rejects again, after a format was corrected.
  backup    Copy the store to a folder, while the collector runs or not.
  verify    Read the whole store, and name each damaged or missing file.
  schema    Print the table for a ClickHouse output.`,
  flags: {
    config: CONFIG_FLAG,
    once: { help: 'Read all that the pull sources have, see it stored, print a summary, and exit.' },
    check: { help: 'Test and explain the config and the sources. Change nothing.' },
    version: { help: 'Show the version.' },
  },
} as const;

export const serveCommand = withFlags(COMMAND, async ({ flags }) => {
  if (flags.version) {
    process.stdout.write(`nginxpulse-collector ${VERSION}\n`);
    return 0;
  }
  if (flags.check && flags.once) throw new ConfigError('-check stores nothing and -once stores all: give one of them');
  nameProcess('nginxpulse-collector');
  keepSmall();
  // Every source, output and request that is on its way listens for the stop.
  setMaxListeners(0);
  if (flags.once) {
    // It listens nowhere, so the rules for that don't apply.
    const config = loadConfig(flags.config);
    const sites = sitesToStore(config, flags.config);
    reserveThreads(countLocalSources(sites));
    return withCore(config, sites, async (core) => ((await pullOnce(core, stopSignal(1))) ? 0 : 1));
  }

  const settings = loadSettings(flags.config);
  reserveThreads(countLocalSources(settings.sites));
  if (flags.check) return (await check(settings)) ? 0 : 1;
  const signal = stopSignal();
  let daemon: Daemon | undefined;
  process.on('SIGHUP', () => daemon?.reload(() => loadSettings(flags.config)));
  return withCore(settings.config, settings.sites, async (core) => {
    daemon = new Daemon(core, settings);
    await daemon.run(signal);
    return 0;
  });
});

function countLocalSources(sites: Sites): number {
  return sites.all.flatMap(({ sources }) => sources).filter(({ type }) => type === 'local').length;
}

async function withCore(config: Config, sites: Sites, work: (core: Core) => Promise<number>): Promise<number> {
  const { logDestination, dataDir } = config.system;
  const core = await openCore(config, sites);
  if (logDestination === 'file') core.log.info(`the log goes on in ${join(dataDir, 'nginxpulse.log')}`);
  setLogDestination(logDestination === 'file' ? join(dataDir, 'nginxpulse.log') : logDestination);
  try {
    return await work(core);
  } catch (error) {
    // Why the collector ends belongs where its starter looks.
    setLogDestination('stderr');
    throw error;
  } finally {
    await core.store.close();
  }
}
