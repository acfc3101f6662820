// Opens connections to a server: direct, or through a forward proxy.
import { connect, type Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import { portOf, serverNameOf } from '../../shared/http/address.ts';
import { proxyAuth } from '../../shared/http/proxy.ts';
import { openTunnel } from '../../shared/http/tunnel.ts';
import type { Endpoint } from './endpoint.ts';

/** With the TLS handshake. A server that drops packets is given up long before `requestTimeout`. */
const CONNECT_TIMEOUT_MS = 10_000;
/** TCP probes a connection that is silent for this long, which also keeps it in a firewall's table. */
const PROBE_AFTER_MS = 60_000;

export interface Way {
  /** The caller closes the socket. */
  connect(): Promise<Socket>;
  /** What goes before a request's path. */
  prefix: string;
  headers: Record<string, string>;
}

export function wayTo({ url, headers, proxy, secureContext, timeoutMs }: Endpoint): Way {
  const server = new URL(url);
  if (proxy && !secureContext) {
    // Proxies often refuse a tunnel to any port but 443, so plain requests are handed over whole.
    return {
      connect: connectorTo(proxy),
      prefix: url,
      headers: { host: server.host, ...headers, ...proxyAuth(proxy) },
    };
  }

  const toServer = connectorTo(server, secureContext);
  const reach = async (): Promise<Socket> => toServer(proxy && (await openTunnel({ proxy, server, timeoutMs })));
  return { connect: reach, prefix: url.slice(server.origin.length), headers: { host: server.host, ...headers } };
}

/** Each TLS connection resumes the session of the one before, which saves most of a handshake. */
function connectorTo(url: URL, secureContext?: SecureContext): (tunnel?: Socket) => Promise<Socket> {
  // A name keeps its final dot, which tells the resolver to try no search domain.
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const address = { host, port: Number(portOf(url)), autoSelectFamily: true };
  if (url.protocol === 'http:') return () => established(connect(address), 'connect');

  const options = { ...address, secureContext, servername: serverNameOf(url), ALPNProtocols: ['http/1.1'] };
  let session: Buffer | undefined;
  return (tunnel) => {
    // Loaded here, so that an agent with an http:// server does not pay for it.
    const socket = process.getBuiltinModule('node:tls').connect({ ...options, session, socket: tunnel });
    socket.on('session', (latest) => {
      session = latest;
    });
    return established(socket, 'secureConnect');
  };
}

function established(socket: Socket, event: 'connect' | 'secureConnect'): Promise<Socket> {
  const expire = (): void => void socket.destroy(Object.assign(new Error('no answer'), { code: 'ETIMEDOUT' }));
  const timer = setTimeout(expire, CONNECT_TIMEOUT_MS);
  socket.setNoDelay(true).setKeepAlive(true, PROBE_AFTER_MS);
  const ready = new Promise<Socket>((resolve, reject) => socket.on('error', reject).once(event, () => resolve(socket)));
  return ready.finally(() => clearTimeout(timer));
}
