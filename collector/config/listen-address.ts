// Where the collector listens, and why it refuses to be open to all by accident.
import { isIP } from 'node:net';
import { ConfigError } from '../../shared/errors.ts';
import type { Config } from './schema.ts';

export interface ListenAddress {
  /** Absent for every address of the machine. */
  host?: string;
  port: number;
}

export const DEFAULT_PORT = 8089;

export function isLoopback(host: string): boolean {
  const name = host.toLowerCase().replace(/^\[|\]$|\.$/g, '');
  if (isIP(name)) return /^(::ffff:)?127\./.test(name) || name === '::1';
  return name === 'localhost' || name.endsWith('.localhost');
}

export function parsePort(written: string): ListenAddress {
  const [, host, port] = /^(?:(\[[\da-f:.]+\]|[\w.-]*):)?(\d{1,5})$/i.exec(written.trim()) ?? [];
  if (port === undefined || Number(port) > 65_535) {
    throw new ConfigError(`server.Port is ${JSON.stringify(written)}: must be like ":8089" or "127.0.0.1:8089"`);
  }
  return { host: host?.replace(/^\[|\]$/g, '') || undefined, port: Number(port) };
}

export function listenAddress({ server, system }: Config): ListenAddress {
  const hasKeys = system.accessKeys.length > 0;
  if (server.Port === undefined) return { host: hasKeys ? undefined : '127.0.0.1', port: DEFAULT_PORT };
  const address = parsePort(String(server.Port));
  if (hasKeys || system.allowAnonymous || isLoopback(address.host ?? '')) return address;
  throw new ConfigError(
    `server.Port is ${JSON.stringify(server.Port)} and there are no access keys, so anyone could read and write logs. ` +
      'NginxPulse allows that, and this collector does not. ' +
      `Set system.accessKeys, or listen on "127.0.0.1:${address.port}", or set system.allowAnonymous to true`,
  );
}

/** The address at which this machine reaches the collector. */
export function urlOf({ host = '127.0.0.1', port }: ListenAddress, tls: boolean): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `${tls ? 'https' : 'http'}://${isIP(reachable) === 6 ? `[${reachable}]` : reachable}:${port}`;
}
