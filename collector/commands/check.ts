// -check: says what the config means, tries what it names, and changes nothing.
import { messageOf } from '../../shared/errors.ts';
import { folderFault } from '../../shared/folder.ts';
import { printable } from '../../shared/log.ts';
import { checkOutputs } from '../outputs/databases.ts';
import type { ParseSettings } from '../parse/types.ts';
import type { Settings } from '../settings.ts';
import { checkSources } from '../sources/check.ts';
import { checkFormat } from '../store/format.ts';

function describe({ logType = 'nginx', logFormat, logRegex }: ParseSettings): string {
  return logRegex ? 'logRegex' : `${logType}, ${logFormat ? 'with its logFormat' : 'in its default formats'}`;
}

/** Why the store could not be opened, if there is a reason. */
function storeFault(dataDir: string): string | undefined {
  const fault = folderFault(dataDir);
  if (fault) return `${fault}: change system.dataDir or the permissions`;
  try {
    checkFormat(dataDir);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export async function check({ config, sites, http }: Settings): Promise<boolean> {
  const { dataDir, accessKeys, logRetentionDays } = config.system;
  const fault = storeFault(dataDir);
  const sources = await checkSources(config, sites);
  const outputs = await checkOutputs(config.outputs);
  const ok = fault === undefined && sources.ok && outputs.ok;
  const lines = [
    `Listens on ${http.address.host ?? ''}:${http.address.port}${http.basePath}${http.tls ? ' with TLS' : ''}`,
    accessKeys.length > 0
      ? `Access keys: ${accessKeys.length}`
      : 'No access keys: whoever can connect may read and write',
    fault ? `Store: ${fault}` : `Store: ${dataDir}, kept for ${logRetentionDays} days`,
    ...sites.all.flatMap((site) => [
      `Site ${site.id} (${site.name}): ${describe(site.settingsOf(undefined))}`,
      ...(site.domains.length > 0 ? [`  only the hosts of ${site.domains.join(', ')}`] : []),
      ...site.sources.map(({ id, type }) => `  source ${id} (${type}): ${describe(site.settingsOf(id))}`),
    ]),
    ...sources.lines,
    ...outputs.lines,
    ok ? 'The config is good.' : 'Something above needs mending.',
  ];
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
  return ok;
}
