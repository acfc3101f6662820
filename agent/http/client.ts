// Makes the undici client for one connection to a server: direct, or through a forward proxy.
import type { buildConnector as Connect } from 'undici';
import buildConnector from 'undici/lib/core/connect.js';
import Client from 'undici/lib/dispatcher/client.js';
import { proxyAuth } from '../../shared/http/proxy.ts';
import { openTunnel } from '../../shared/http/tunnel.ts';
import type { Endpoint } from './endpoint.ts';

/** A request's whole time is limited by `requestTimeout`, so undici's limits on its parts are off. */
const OPTIONS = { headersTimeout: 0, bodyTimeout: 0 };

export interface Way {
  open(): Client;
  /** What goes before a request's path. */
  prefix: string;
  headers: Record<string, string>;
}

export function wayTo({ url, headers, proxy, secureContext, timeoutMs }: Endpoint): Way {
  const server = new URL(url);
  const direct = buildConnector({ secureContext, autoSelectFamily: true });
  if (proxy && !secureContext) {
    // Left to itself, undici would expect the name in the Host header on the proxy's certificate.
    const connect: Connect.connector = (options, done) => direct({ ...options, servername: undefined }, done);
    // Proxies often refuse a tunnel to any port but 443, so plain requests are handed over whole.
    const open = (): Client => new Client(proxy.origin, { ...OPTIONS, connect });
    return { open, prefix: url, headers: { ...headers, ...proxyAuth(proxy), host: server.host } };
  }

  const connect: Connect.connector = (options, done) => {
    if (!proxy) return direct(options, done);
    openTunnel({ proxy, server, timeoutMs })
      .then((httpSocket) => direct({ ...options, httpSocket }, done))
      .catch((error: Error) => done(error, null));
  };
  const open = (): Client => new Client(server.origin, { ...OPTIONS, connect });
  return { open, prefix: url.slice(server.origin.length), headers };
}
