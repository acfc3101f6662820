// The agent.json that init and add-site print, and the keys in it.
import { randomBytes } from 'node:crypto';
import { win32 } from 'node:path';
import { withoutSecrets } from '../../shared/config/secrets.ts';
import { ConfigError } from '../../shared/errors.ts';
import type { AccessKey } from '../config/schema.ts';

export const SERVER_CONFIG_FLAG = {
  value: 'FILE',
  help: "The absolute path of nginx's or Apache's main config on the web servers. Agents find the logs and formats in it.",
} as const;

export const DEFAULT_LOG = '/var/log/nginx/access.log';

export interface AgentSettings {
  server: string;
  accessKey: string;
  websiteID: string;
  serverConfig?: string;
}

export const pretty = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;
export const newKey = (): string => randomBytes(24).toString('base64url');
export const ingestKey = (key: string, siteId: string): AccessKey => ({ key, role: 'ingest', sites: [siteId] });

/** The file is on another machine, which may run another system. Windows's rule takes the paths of both. */
export function checkServerConfig(path: string | undefined): void {
  if (path === undefined || win32.isAbsolute(path)) return;
  throw new ConfigError(
    `-server-config is ${JSON.stringify(withoutSecrets(path))}: must be the absolute path on the web servers, ` +
      'such as /etc/nginx/nginx.conf or /etc/apache2/apache2.conf',
  );
}

/** With a `serverConfig` the agent tells each log's type, so the site needs no `logType`. */
export function siteEntry(id: string, name: string, serverConfig: string | undefined): object {
  return serverConfig === undefined ? { id, name, logType: 'nginx' } : { id, name };
}

export function agentConfig({ serverConfig, ...common }: AgentSettings): string {
  return pretty(serverConfig === undefined ? { ...common, paths: [DEFAULT_LOG] } : { ...common, serverConfig });
}
