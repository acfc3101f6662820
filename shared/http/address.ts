// The parts of a URL, as a connection needs them.
import { isIP } from 'node:net';
import { unescape as decode } from 'node:querystring';

/** Without the brackets of an IPv6 address or the final dot of a name. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$|\.$/g, '');
}

export function portOf(url: URL): string {
  return url.port || (url.protocol === 'https:' ? '443' : '80');
}

/** The name that a certificate must have. Without it, Node takes the Host header, which a proxy's request has wrong. */
export function serverNameOf(url: URL): string {
  return isIP(hostOf(url)) ? '' : hostOf(url);
}

export function isLoopback(url: URL): boolean {
  return /^(localhost|127(\.\d+){3}|::1)$/.test(hostOf(url));
}

/** The URL's user and password as that header, if it has any. */
export function basicAuth(header: string, { username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { [header]: `Basic ${Buffer.from(`${decode(username)}:${decode(password)}`).toString('base64')}` };
}
