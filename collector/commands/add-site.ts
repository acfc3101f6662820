// nginxpulse-collector add-site
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { expand } from '../../shared/config/placeholders.ts';
import { withoutSecrets } from '../../shared/config/secrets.ts';
import { ConfigError } from '../../shared/errors.ts';
import { type Arguments, withFlags } from '../../shared/flags.ts';
import { DEFAULT_PORT, isLoopback, parsePort } from '../config/listen-address.ts';
import { CONFIG_FLAG, DEFAULT_CONFIG_FILE } from '../config/load.ts';
import {
  agentConfig,
  checkServerConfig,
  DEFAULT_LOG,
  ingestKey,
  newKey,
  SERVER_CONFIG_FLAG,
  siteEntry,
} from './agent-config.ts';
import { addEntries, EDIT_HELP } from './edit-config/add-entries.ts';
import type { Draft } from './edit-config/draft.ts';
import { refuseOverrides } from './edit-config/overrides.ts';
import { idFromName, refuseTaken } from './edit-config/site-names.ts';

const COMMAND = {
  usage: `Usage: nginxpulse-collector add-site -site NAME [flags] > agent.json

Adds a site to the config, with a key that can only send to that site, and prints the matching config of an agent.

${EDIT_HELP}`,
  flags: {
    config: CONFIG_FLAG,
    site: { value: 'NAME', help: "The new site's name." },
    id: { value: 'ID', help: "The new site's id. Default: its name in lower-case letters, digits and dashes" },
    server: {
      value: 'URL',
      help: "How agents reach this collector. Default: this host, with the config's port and TLS",
    },
    'server-config': SERVER_CONFIG_FLAG,
  },
} as const;

type Flags = Partial<Arguments<typeof COMMAND.flags>['flags']>;

function defaultServer({ config: { server }, unknown }: Draft): { url: string; notes: string[] } {
  const remedy = 'say how agents reach the collector, with -server URL';
  if (unknown.includes('server.Port')) throw new ConfigError(`the variable of server.Port is not set here: ${remedy}`);
  const { host, port } = parsePort(String(server?.Port ?? DEFAULT_PORT));
  if (port === 0) throw new ConfigError(`server.Port is 0, which is another port at each start: ${remedy}`);
  const name = host === undefined || host === '0.0.0.0' || host === '::' ? hostname() : host;
  const url = `${server?.tls ? 'https' : 'http'}://${isIP(name) === 6 ? `[${name}]` : name}:${port}`;
  const notes: string[] = [];
  if (isLoopback(host ?? '')) {
    notes.push(
      `Only this machine reaches ${url}. For an agent elsewhere, change server.Port, or put your proxy's URL in its "server".`,
    );
  }
  if (server?.tls) notes.push(`If the collector's certificate does not name ${name}, correct the agent's "server".`);
  return { url, notes };
}

function checkFlags({ site = '', id = '', server, 'server-config': serverConfig }: Flags): void {
  if (site.trim() === '') throw new ConfigError('add-site needs the name of the new site: -site NAME');
  if (expand(`${site} ${id}`, {})) {
    throw new ConfigError('the config would take ${...} in -site or -id for a variable: give the name itself');
  }
  if (server !== undefined && !(/^https?:\/\//i.test(server) && (URL.canParse(server) || expand(server, {})))) {
    const shown = JSON.stringify(withoutSecrets(server));
    throw new ConfigError(`-server is ${shown}: must be a URL such as http://logs.example.com:${DEFAULT_PORT}`);
  }
  checkServerConfig(serverConfig);
}

/** Gives the agent's config, and the lines to tell the operator. */
export async function addSite(flags: Flags, env: NodeJS.ProcessEnv): Promise<{ agent: string; told: string[] }> {
  checkFlags(flags);
  const { config: file = DEFAULT_CONFIG_FILE, 'server-config': serverConfig } = flags;
  refuseOverrides(['WEBSITES'], file, env);
  const name = (flags.site ?? '').trim();
  const id = flags.id || idFromName(name);
  const accessKey = newKey();
  const { server, notes } = await addEntries(flags.config, env, (draft) => {
    refuseTaken({ id, name }, draft.sites);
    const { url, notes } = flags.server === undefined ? defaultServer(draft) : { url: flags.server, notes: [] };
    if (draft.config.server?.tls?.clientCaFile) {
      notes.push('The collector asks for a client certificate: add its "tls" keys to the config of the agent.');
    }
    return { site: siteEntry(id, name, serverConfig), key: ingestKey(accessKey, id), server: url, notes };
  });
  const follows = serverConfig === undefined ? `. It follows ${DEFAULT_LOG}, unless you change "paths"` : '';
  const told = [
    `Added the site ${JSON.stringify(name)} to ${file}, with the id ${id} and an ingest key of its own.`,
    ...notes,
    `This is the agent.json for each of the site's web servers${follows}:`,
  ];
  return { agent: agentConfig({ server, accessKey, websiteID: id, serverConfig }), told };
}

export const addSiteCommand = withFlags(COMMAND, async ({ flags }) => {
  const { agent, told } = await addSite(flags, process.env);
  process.stderr.write(`${told.join('\n')}\n`);
  process.stdout.write(agent);
  return 0;
});
