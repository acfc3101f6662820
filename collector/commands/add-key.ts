// nginxpulse-collector add-key
import { suggest } from '../../shared/config/nearest.ts';
import { withoutSecrets } from '../../shared/config/secrets.ts';
import { ConfigError } from '../../shared/errors.ts';
import { type Arguments, withFlags } from '../../shared/flags.ts';
import { CONFIG_FLAG, DEFAULT_CONFIG_FILE } from '../config/load.ts';
import { newKey } from './agent-config.ts';
import { addEntries, EDIT_HELP } from './edit-config/add-entries.ts';
import type { Draft } from './edit-config/draft.ts';
import { findSite } from './edit-config/site-names.ts';

const RIGHTS = { ingest: 'send logs', read: 'read logs', all: 'send and read logs' } as const;
const ROLES = Object.keys(RIGHTS) as (keyof typeof RIGHTS)[];
const CHOICE = 'ingest (for agents), read (for the page and queries) or all';

const COMMAND = {
  usage: `Usage: nginxpulse-collector add-key -role ROLE [flags]

Adds a fresh access key to the config, and prints it.

${EDIT_HELP}`,
  flags: {
    config: CONFIG_FLAG,
    role: { value: 'ROLE', help: `What the key may do: ${CHOICE}.` },
    site: {
      value: 'SITE',
      repeated: true,
      help: 'Limit the key to the site with this id or name. Default: all sites.',
    },
  },
} as const;

type Flags = Partial<Arguments<typeof COMMAND.flags>['flags']>;

function roleOf(given: string | undefined): keyof typeof RIGHTS {
  if (!given) throw new ConfigError(`add-key needs -role: ${CHOICE}`);
  const role = ROLES.find((name) => name === given.toLowerCase());
  if (role) return role;
  throw new ConfigError(`-role is ${JSON.stringify(withoutSecrets(given))}: must be ${CHOICE}${suggest(given, ROLES)}`);
}

/** An id that is made from a name which is not known here would be the wrong one, so that name stands in its place. */
function referenceTo(given: string, { sites, unknown }: Draft): string {
  const site = findSite(given, sites);
  return unknown.includes(`websites[${sites.indexOf(site)}].name`) && given === site.name ? site.name : site.id;
}

/** Gives the key, and the lines to tell the operator. */
export async function addKey(flags: Flags, env: NodeJS.ProcessEnv): Promise<{ secret: string; told: string[] }> {
  const role = roleOf(flags.role);
  const secret = newKey();
  const { ids, notes } = await addEntries(flags.config, env, (draft) => {
    const ids = [...new Set(flags.site?.map((given) => referenceTo(given, draft)))];
    const limits = { ...(role !== 'all' && { role }), ...(ids.length > 0 && { sites: ids }) };
    return { key: Object.keys(limits).length > 0 ? { key: secret, ...limits } : secret, ids };
  });
  const added = `Added a key to ${flags.config ?? DEFAULT_CONFIG_FILE}. It may ${RIGHTS[role]}`;
  return { secret, told: [`${added}, for ${ids.join(', ') || 'every site'}.`, ...notes] };
}

export const addKeyCommand = withFlags(COMMAND, async ({ flags }) => {
  const { secret, told } = await addKey(flags, process.env);
  process.stderr.write(`${told.join('\n')}\n`);
  process.stdout.write(`${secret}\n`);
  return 0;
});
