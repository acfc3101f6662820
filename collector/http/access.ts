// Who is asking, and what they may do. It looks at headers alone, so it runs before any body is read.
import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { ConfigError } from '../../shared/errors.ts';
import { KEY_HEADER } from '../../shared/protocol.ts';
import { isLoopback } from '../config/listen-address.ts';
import type { AccessKey, Config } from '../config/schema.ts';
import { listSites, type Sites } from '../config/sites.ts';
import { type Grant, HttpError, type Route } from './route.ts';

const EVERYTHING: Grant = { may: () => true, allows: () => true };
const NOTHING: Grant = { may: () => false, allows: () => false };
const CHALLENGE = { 'www-authenticate': 'Bearer' };

const digestOf = (key: Buffer): Buffer => hash('sha256', key, 'buffer');
const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
const plainAddress = (address: string): string => address.trim().replace(/^::ffff:(?=\d+\.)/i, '');

function grantOf(entry: AccessKey, index: number, sites: Sites): Grant {
  if (typeof entry === 'string') return EVERYTHING;
  const ids = entry.sites?.map((name, at) => {
    const site = sites.find(name);
    if (site) return site.id;
    // The name is not shown, since it may be the key.
    const fault = `system.accessKeys[${index}].sites[${at}] is no site`;
    throw new ConfigError(`${fault}: the sites are ${listSites(sites.all)}`);
  });
  return { may: (role) => (entry.role ?? role) === role, allows: (id) => ids?.includes(id) ?? true };
}

function networksOf(written: string[]): BlockList {
  const networks = new BlockList();
  for (const [index, network] of written.entries()) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(network.trim()) ?? [];
    try {
      if (bits === undefined) networks.addAddress(address, familyOf(address));
      else networks.addSubnet(address, Number(bits), familyOf(address));
    } catch {
      const fault = `server.trustedProxies[${index}] is ${JSON.stringify(network)}`;
      throw new ConfigError(`${fault}: must be an address or a network, such as "127.0.0.1" or "10.0.0.0/8"`);
    }
  }
  return networks;
}

/** A browser names the page that a request comes from. Other clients send neither header. */
function isCrossSite({ origin, host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && (!URL.canParse(origin) || new URL(origin).host !== host);
}

export class Access {
  private readonly keys: { digest: Buffer; grant: Grant }[];
  private readonly proxies?: BlockList;
  private readonly anyHost: boolean;

  constructor({ server, system }: Config, sites: Sites) {
    this.keys = system.accessKeys.map((entry, index) => ({
      digest: digestOf(Buffer.from(typeof entry === 'string' ? entry : entry.key)),
      grant: grantOf(entry, index, sites),
    }));
    if (server.trustedProxies.length > 0) this.proxies = networksOf(server.trustedProxies);
    this.anyHost = system.allowAnonymous;
  }

  /** Throws an HttpError unless the request may use the route. */
  admit({ headers, method }: IncomingMessage, { access }: Route): Grant {
    if (this.keys.length === 0) return this.admitAnonymous(headers, method === 'GET' || method === 'HEAD');
    if (access === 'open') return NOTHING;
    const given = headers[KEY_HEADER] || /^Bearer +(.+)/i.exec(headers.authorization ?? '')?.[1];
    if (!given) throw new HttpError(401, 'an access key is needed: send it in the X-NginxPulse-Key header', CHALLENGE);

    // Digests have one length, and every key is compared, so the time taken tells nothing.
    const digest = digestOf(Buffer.from(String(given).trim(), 'latin1'));
    const grants = this.keys.filter((key) => timingSafeEqual(key.digest, digest)).map(({ grant }) => grant);
    if (grants.length === 0) {
      throw new HttpError(401, "the access key is wrong: use one of the collector's system.accessKeys", CHALLENGE);
    }
    const grant = grants.find((candidate) => access === 'any' || candidate.may(access));
    if (grant) return grant;
    throw new HttpError(403, `this access key lacks the role "${access}": use a key that has it`);
  }

  /** The nearest hop that is not a trusted proxy. */
  addressOf({ socket, headers }: IncomingMessage): string {
    let address = plainAddress(socket.remoteAddress ?? '');
    const hops = String(headers['x-forwarded-for'] ?? '').split(',');
    while (this.proxies?.check(address, familyOf(address))) {
      const before = plainAddress(hops.pop() ?? '');
      if (!isIP(before)) break;
      address = before;
    }
    return address;
  }

  /** Without keys, a web page must not reach the collector: not by a name that points at loopback, nor by a form. */
  private admitAnonymous(headers: IncomingHttpHeaders, reads: boolean): Grant {
    if (!this.anyHost && !isLoopback((headers.host ?? 'localhost').replace(/:\d+$/, ''))) {
      const remedy = 'set system.accessKeys, or system.allowAnonymous';
      throw new HttpError(403, `a collector without access keys answers only to localhost and 127.0.0.1: ${remedy}`);
    }
    if (!reads && isCrossSite(headers)) {
      throw new HttpError(403, "a request from another site's page is refused: send it from a program, or set keys");
    }
    return EVERYTHING;
  }
}
