// A connection to an https:// server through a forward proxy, which sees only the server's name and port.
import type { Socket } from 'node:net';
import { portOf, serverNameOf } from './address.ts';
import { proxyAuth, proxyRefusal } from './proxy.ts';

export interface TunnelOptions {
  proxy: URL;
  server: URL;
  timeoutMs: number;
  signal?: AbortSignal;
}

/** The caller starts TLS on the socket, and closes it. */
export function openTunnel({ proxy, server, timeoutMs, signal }: TunnelOptions): Promise<Socket> {
  // Loaded here, so that an agent with no proxy does not pay for it.
  const { request } = process.getBuiltinModule(proxy.protocol === 'https:' ? 'node:https' : 'node:http');
  const path = `${server.hostname}:${portOf(server)}`;
  const headers = { ...proxyAuth(proxy), host: path, connection: 'keep-alive' };
  const options = { method: 'CONNECT', path, headers, servername: serverNameOf(proxy), agent: false, signal };
  return new Promise((resolve, reject) => {
    const outgoing = request(proxy.origin, { ...options, timeout: timeoutMs });
    outgoing.on('timeout', () => outgoing.destroy(Object.assign(new Error('no answer'), { code: 'ETIMEDOUT' })));
    outgoing.on('connect', ({ statusCode }, socket) => {
      if (statusCode === 200) return resolve(socket.setTimeout(0));
      socket.on('error', () => {}).destroy();
      reject(proxyRefusal(statusCode));
    });
    outgoing.on('error', reject).end();
  });
}
