// -check: says what the config means, tries what it names, and changes nothing.
import { countUnknownKeys } from '../../shared/config/check.ts';
import { messageOf } from '../../shared/errors.ts';
import { folderFault } from '../../shared/folder.ts';
import { printable } from '../../shared/log.ts';
import { differencesOf } from '../config/nginxpulse.ts';
import type { Site } from '../config/sites.ts';
import type { Settings } from '../core/settings.ts';
import { checkOutputs } from '../outputs/databases.ts';
import type { ParseSettings } from '../parse/types.ts';
import { describeMaskAndLabels, droppedBy } from '../rules/describe.ts';
import { checkSources } from '../sources/check.ts';
import { polledAndPushed } from '../sources/pushed.ts';
import { checkFormat } from '../store/format.ts';
import { readHashKey } from '../store/hash-key.ts';

function describe({ logType = 'nginx', logFormat, logRegex }: ParseSettings): string {
  return logRegex ? 'logRegex' : `${logType}, ${logFormat ? 'with its logFormat' : 'in its default formats'}`;
}

/** For a source, only what differs from its site's. */
function rulesOf(site: Site, source?: string): string[] {
  const all = [
    ...droppedBy(site, source, () => 0).map(({ rule }) => `drop ${rule}`),
    ...describeMaskAndLabels(site, source),
  ];
  const ofSite = source === undefined ? [] : rulesOf(site);
  return all.filter((text) => !ofSite.includes(text));
}

/** Why the store could not be opened, if there is a reason. */
function storeFault(dataDir: string): string | undefined {
  const fault = folderFault(dataDir);
  if (fault) return `${fault}: change system.dataDir or the permissions`;
  try {
    checkFormat(dataDir);
    readHashKey(dataDir);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** The config's own warnings have been logged. The one about NginxPulse's keys is no mistake. */
function verdictOn({ warnings, unknownKeys, unsupported }: Settings, furtherWarnings: number): string {
  if (unknownKeys > 0) return countUnknownKeys(unknownKeys);
  const count = warnings.length - Math.min(1, unsupported.length) + furtherWarnings;
  if (count === 0) return 'The config is good.';
  return `Nothing failed, but see the ${count === 1 ? 'warning' : `${count} warnings`} above.`;
}

export async function check(settings: Settings): Promise<boolean> {
  const { config, sites, http, unsupported } = settings;
  const { dataDir, accessKeys, logRetentionDays } = config.system;
  const fault = storeFault(dataDir);
  const sources = await checkSources(config, sites);
  const outputs = await checkOutputs(config.outputs);
  const doubled = fault ? [] : polledAndPushed(dataDir, sites);
  const ok = fault === undefined && sources.ok && outputs.ok;
  const lines = [
    `Listens on ${http.address.host ?? ''}:${http.address.port}${http.basePath}${http.tls ? ' with TLS' : ''}`,
    accessKeys.length > 0
      ? `Access keys: ${accessKeys.length}`
      : 'No access keys: whoever can connect may read and write',
    fault ? `Store: ${fault}` : `Store: ${dataDir}, kept for ${logRetentionDays} days`,
    ...sites.all.flatMap((site) => [
      `Site ${site.id} (${site.name}): ${describe(site.settingsOf(undefined))}`,
      ...(site.logRetentionDays ? [`  kept for ${site.logRetentionDays} days, by its own logRetentionDays`] : []),
      ...(site.domains.length > 0 ? [`  only the hosts of ${site.domains.join(', ')}`] : []),
      ...rulesOf(site).map((text) => `  ${text}`),
      ...site.sources.flatMap(({ id, type }) => [
        `  source ${id} (${type}): ${describe(site.settingsOf(id))}`,
        ...rulesOf(site, id).map((text) => `    ${text}`),
      ]),
    ]),
    ...sources.lines,
    ...outputs.lines,
    ...differencesOf(config, unsupported).map((text) => `Unlike NginxPulse: ${text}`),
    ...doubled.map((text) => `Warning: ${text}`),
    ok ? verdictOn(settings, doubled.length) : 'Something above needs mending.',
  ];
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
  return ok;
}
