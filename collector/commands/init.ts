// nginxpulse-collector init
import { mkdirSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { checkConfig } from '../../shared/config/check.ts';
import { ConfigError, codeOf, messageOf } from '../../shared/errors.ts';
import { withFlags } from '../../shared/flags.ts';
import { DEFAULT_PORT } from '../config/listen-address.ts';
import { CONFIG_FLAG, DEFAULT_CONFIG_FILE } from '../config/load.ts';
import { collectorConfigSchema } from '../config/schema.ts';
import { siteIdOf } from '../config/sites.ts';
import {
  agentConfig,
  checkServerConfig,
  ingestKey,
  newKey,
  pretty,
  SERVER_CONFIG_FLAG,
  siteEntry,
} from './agent-config.ts';

const COMMAND = {
  usage:
    'Usage: nginxpulse-collector init [flags] > agent.json\n\n' +
    'Writes a first config with a fresh key, for this user alone, and prints the matching config of an agent.\n' +
    'With -server-config, the agent gets a second key that can only send to the site, and the first is shown on stderr.',
  flags: {
    config: CONFIG_FLAG,
    site: { value: 'NAME', help: "The first site's name. Default: Main" },
    server: { value: 'URL', help: `How agents reach this collector. Default: http://<host name>:${DEFAULT_PORT}` },
    'server-config': SERVER_CONFIG_FLAG,
    'data-dir': { value: 'FOLDER', help: 'Where the store goes. Default: $STATE_DIRECTORY, else var/nginxpulse_data' },
  },
} as const;

export const initCommand = withFlags(COMMAND, async ({ flags }) => {
  const { config: file = DEFAULT_CONFIG_FILE, site = 'Main', server = `http://${hostname()}:${DEFAULT_PORT}` } = flags;
  const serverConfig = flags['server-config'];
  checkServerConfig(serverConfig);
  const id = siteIdOf(site);
  const fullKey = newKey();
  const agentKey = serverConfig === undefined ? undefined : newKey();
  const accessKeys = agentKey ? [fullKey, ingestKey(agentKey, id)] : [fullKey];
  const config = {
    server: { Port: `:${DEFAULT_PORT}` },
    system: { dataDir: flags['data-dir'], accessKeys, logRetentionDays: 30 },
    websites: [siteEntry(id, site, serverConfig)],
  };
  checkConfig(collectorConfigSchema, config, { origin: 'the flags' });
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, pretty(config), { flag: 'wx', mode: 0o600 });
  } catch (error) {
    const cause = codeOf(error) === 'EEXIST' ? 'it exists already, and was left as it is' : messageOf(error);
    throw new ConfigError(`cannot write ${file}: ${cause}; name another file with -config`);
  }
  process.stderr.write(`Wrote ${file}. Start the collector with: nginxpulse-collector -config ${file}\n`);
  const onPage = agentKey
    ? `This key opens the web page and allows everything, so keep it off the web servers: ${fullKey}\n`
    : 'The same key opens the web page. ';
  process.stderr.write(`${onPage}This is the agent.json for each web server:\n`);
  process.stdout.write(agentConfig({ server, accessKey: agentKey ?? fullKey, websiteID: id, serverConfig }));
  return 0;
});
