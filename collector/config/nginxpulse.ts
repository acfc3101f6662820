// Where a config that was written for NginxPulse means something else here. docs/nginxpulse.md lists it all.
import { readSource } from '../parse/regex/source.ts';
import type { Config } from './schema.ts';

const NO_EFFECT = 'does nothing';

/** NginxPulse's keys for what this product lacks, and what follows from that. */
const LACKING: Record<string, string> = {
  database: 'does nothing: records go to system.dataDir, and nothing is imported from PostgreSQL',
  pvFilter: 'does nothing: every request is stored and counted, and none is singled out as a page view',
  alertPush: 'does nothing: alerts come from /metrics',
  'websites.whitelist': 'does nothing: no address raises a notice',
  'websites.autoDiscoverHosts': 'does nothing: all hosts of the log stay in this one site',
  'websites.customLabel': NO_EFFECT,
  'websites.tags': NO_EFFECT,
  'system.accessKeyExpireDays': 'does nothing: a key works until it is removed from the config',
  'system.alertPush': 'does nothing: alerts come from /metrics',
  'system.demoMode': NO_EFFECT,
  'system.ipGeoApiUrl': 'does nothing: addresses are located by the local file in system.geoDatabase',
  'system.ipGeoCacheLimit': NO_EFFECT,
  'system.language': NO_EFFECT,
  'system.mobilePwaEnabled': NO_EFFECT,
  'system.serverStatus': NO_EFFECT,
  'system.setupPassword': 'does nothing: the page changes no config',
  'system.setupPasswordClear': NO_EFFECT,
};

export const UNSUPPORTED_KEYS = Object.keys(LACKING);

/** The regex groups that are seconds there and milliseconds here, and the name that is seconds in both. */
const GROUPS_IN_SECONDS = { duration: 'request_time', upstream_time: 'upstream_response_time' };

function onGroups(where: string, logRegex = ''): string[] {
  const { names } = readSource(logRegex);
  return Object.entries(GROUPS_IN_SECONDS)
    .filter(([group]) => names.includes(group))
    .map(([group, name]) => `${where}: the group ${group} is milliseconds, not seconds. For seconds, call it ${name}`);
}

/** The differences that apply to this config. `unsupported` are those of `UNSUPPORTED_KEYS` that it has. */
export function differencesOf({ server, system, websites }: Config, unsupported: string[]): string[] {
  const isLoopbackOnly = server.Port === undefined && system.accessKeys.length === 0;
  return [
    ...unsupported.map((key) => `${key} ${LACKING[key]}`),
    ...(isLoopbackOnly
      ? ['with no access keys, only this machine can connect. For agents, set system.accessKeys']
      : []),
    ...websites.flatMap(({ name, logRegex, sources }) => [
      ...onGroups(`logRegex of site ${name}`, logRegex),
      ...sources.flatMap(({ id, parse }) => onGroups(`logRegex of site ${name}, source ${id}`, parse?.logRegex)),
    ]),
  ];
}
