// What it costs to take the log, its format and its host from nginx's config.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { compareWithDefaults } from './compare.ts';
import { COMBINED, logOf } from './logs.ts';

export function benchServerConfig(): Promise<string[]> {
  const serverConfig = join(temporaryFolder(), 'nginx.conf');
  const server = `server { server_name example.com; access_log "${logOf(COMBINED)}"; }`;
  writeFileSync(serverConfig, `error_log /dev/null; events {} http { ${server} }`);
  return compareWithDefaults([['serverConfig, with a host', { agent: { paths: undefined, serverConfig } }]]);
}
