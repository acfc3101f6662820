// Which forward proxy the environment names for a server, and how messages speak of it.
import { BlockList, isIP } from 'node:net';
import { ConfigError } from '../errors.ts';
import { basicAuth, hostOf, isLoopback, portOf } from './address.ts';

/** For an error with the code `PROXY_REFUSED`. */
export const PROXY_REMEDY = "check the proxy's rules and password, or list the server in NO_PROXY";

export function proxyFor(server: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const read = (variable: string): string => (env[variable] || env[variable.toLowerCase()] || '').trim();
  const secure = server.protocol === 'https:';
  const variable = secure ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const text = read(variable);
  // Plain requests to loopback never leave the machine.
  if (!text || (!secure && isLoopback(server))) return undefined;
  const exceptions = read('NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/);
  if (exceptions.some((entry) => covers(entry, server))) return undefined;

  const address = text.includes('://') ? text : `http://${text}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw new ConfigError(`${variable} must be an http:// or https:// URL; or list ${server.hostname} in NO_PROXY`);
}

export function proxyAuth(proxy: URL): Record<string, string> {
  return basicAuth('proxy-authorization', proxy);
}

/** The words that follow a server's name in a message. They leave out the proxy's user and password. */
export function through(proxy: URL | undefined): string {
  return proxy ? ` through the proxy ${proxy.origin}` : '';
}

export function proxyRefusal(status: number | undefined): Error {
  return Object.assign(new Error(`the proxy answered ${status}`), { code: 'PROXY_REFUSED' });
}

/** An entry is `*`, a network, or an address or a domain with an optional port. A domain covers all below it. */
function covers(entry: string, server: URL): boolean {
  const host = hostOf(server);
  const [, network = '', bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (bits) {
    const version = isIP(network);
    if (!version || version !== isIP(host) || Number(bits) > (version === 4 ? 32 : 128)) return false;
    const family = version === 4 ? 'ipv4' : 'ipv6';
    const list = new BlockList();
    list.addSubnet(network, Number(bits), family);
    return list.check(host, family);
  }
  const [, name = entry, port] = isIP(entry) ? [] : (/^\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? []);
  if (port && port !== portOf(server)) return false;
  const domain = name.replace(/^\*?\.|\.$/g, '');
  return name === '*' || host === domain || (!isIP(host) && host.endsWith(`.${domain}`));
}
