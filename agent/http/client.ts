// Makes the undici client for one connection to a server: direct, or through a forward proxy.
import type { Socket } from 'node:net';
import type { buildConnector as Connect } from 'undici';
import buildConnector from 'undici/lib/core/connect.js';
import Client from 'undici/lib/dispatcher/client.js';
import { basicAuth, portOf } from './address.ts';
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
  const proxyAuth = proxy ? basicAuth('proxy-authorization', proxy) : {};
  if (proxy && !secureContext) {
    // Proxies often refuse a tunnel to any port but 443, so plain requests are handed over whole.
    const open = (): Client => new Client(proxy.origin, OPTIONS);
    return { open, prefix: url, headers: { ...headers, ...proxyAuth, host: server.host } };
  }

  const direct = buildConnector({ secureContext, autoSelectFamily: true });
  const tunnelled: Connect.connector = (options, done) => {
    const target = `${server.hostname}:${portOf(server)}`;
    const client = new Client(proxy?.origin ?? '', { headersTimeout: timeoutMs });
    client.dispatch(
      { method: 'CONNECT', path: target, headers: { ...proxyAuth, host: target } },
      {
        onRequestStart: () => {},
        onRequestUpgrade: (_, status, _headers, socket) => {
          if (status === 200) return direct({ ...options, httpSocket: socket as Socket }, done);
          socket.on('error', () => {}).destroy();
          done(Object.assign(new Error(`the proxy answered ${status}`), { code: 'PROXY_REFUSED' }), null);
        },
        onResponseError: (_, error) => done(error, null),
      },
    );
    client.close(() => {});
  };
  const open = (): Client => new Client(server.origin, { ...OPTIONS, connect: proxy ? tunnelled : direct });
  return { open, prefix: url.slice(server.origin.length), headers };
}
