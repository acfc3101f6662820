// nginxpulse-collector init
import { randomBytes } from 'node:crypto';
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

const COMMAND = {
  usage:
    'Usage: nginxpulse-collector init [flags] > agent.json\n\n' +
    'Writes a first config with a fresh key, for this user alone, and prints the matching config of an agent.',
  flags: {
    config: CONFIG_FLAG,
    site: { value: 'NAME', help: "The first site's name. Default: Main" },
    server: { value: 'URL', help: `How agents reach this collector. Default: http://<host name>:${DEFAULT_PORT}` },
    'data-dir': { value: 'FOLDER', help: 'Where the store goes. Default: $STATE_DIRECTORY, else var/nginxpulse_data' },
  },
} as const;

const pretty = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

export const initCommand = withFlags(COMMAND, async ({ flags }) => {
  const { config: file = DEFAULT_CONFIG_FILE, site = 'Main', server = `http://${hostname()}:${DEFAULT_PORT}` } = flags;
  const accessKey = randomBytes(24).toString('base64url');
  const config = {
    server: { Port: `:${DEFAULT_PORT}` },
    system: { dataDir: flags['data-dir'], accessKeys: [accessKey], logRetentionDays: 30 },
    websites: [{ name: site, logType: 'nginx' }],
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
  process.stderr.write('The same key opens the web page. This is the agent.json for each web server:\n');
  process.stdout.write(pretty({ server, accessKey, websiteID: siteIdOf(site), paths: ['/var/log/nginx/access.log'] }));
  return 0;
});
