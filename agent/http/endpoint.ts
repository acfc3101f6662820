// One server's address, and all that the config and the environment say about the way there.
import type { SecureContext } from 'node:tls';
import { basicAuth, isLoopback } from '../../shared/http/address.ts';
import { proxyFor } from '../../shared/http/proxy.ts';
import { KEY_HEADER } from '../../shared/protocol.ts';
import { VERSION } from '../../shared/version.ts';
import type { AgentConfig } from '../config.ts';
import { secureContextOf } from './tls.ts';

export interface Endpoint {
  /** With its path prefix, and with no password or final slash: fit to be shown. */
  url: string;
  /** For every request. They hold the secrets. */
  headers: Record<string, string>;
  gzip: boolean;
  /** Whether requests leave this machine unencrypted. */
  inTheClear: boolean;
  timeoutMs: number;
  proxy?: URL;
  secureContext?: SecureContext;
}

export function endpointOf(address: string, config: AgentConfig, env: NodeJS.ProcessEnv): Endpoint {
  const url = new URL(address);
  const secure = url.protocol === 'https:';
  const { accessKey, compression } = config;
  return {
    url: url.origin + url.pathname.replace(/\/+$/, ''),
    headers: {
      'user-agent': `nginxpulse-agent/${VERSION}`,
      ...basicAuth('authorization', url),
      // A header's characters are written as single bytes, and the key is compared as UTF-8.
      ...(accessKey && { [KEY_HEADER]: Buffer.from(accessKey).toString('latin1') }),
    },
    gzip: compression === 'gzip' || (compression === 'auto' && !isLoopback(url)),
    inTheClear: !secure && !isLoopback(url),
    timeoutMs: config.requestTimeout,
    proxy: proxyFor(url, env),
    secureContext: secure ? secureContextOf(config.tls) : undefined,
  };
}
