// The HTTP side of a database.
import { unescape as decodePercents } from 'node:querystring';
import { gzipSync } from 'node:zlib';
import { codeOf, messageOf } from '../../shared/errors.ts';
import { PROXY_REMEDY, proxyAuth, through } from '../../shared/http/proxy.ts';
import { Requests } from '../../shared/http/requests.ts';
import { printable } from '../../shared/log.ts';

export interface EndpointOptions {
  url: string;
  path: string;
  query: Record<string, string>;
  username?: string;
  password?: string;
  token?: string;
  /** The remedy for a 404, besides checking the url. */
  ifMissing: string;
}

export interface Reply {
  status: number;
  /** The body's beginning. Show it only through `explain`. */
  text: string;
  /** The proxy that it came through, which may have answered in the database's place. */
  proxy?: URL;
}

/** A blank line, because some releases of InfluxDB 2 refuse a body with nothing in it. */
export const NO_ROWS = gzipSync('\n');

/** Longer than a loaded database takes for one batch, and short enough to notice one that hangs. */
const TIMEOUT_MS = 120_000;
/** A refusal may quote the whole batch. */
const MAX_REPLY_BYTES = 64 * 1024;
/** Enough for the database's reason, and short enough for a status line. */
const MAX_SHOWN_LENGTH = 400;

const REMEDIES: Record<number, string> = {
  401: "check the output's credentials",
  403: "check the output's credentials, and that they may write",
};

/** By the error's code. OpenSSL's own words name its source files, and not the cause. */
const TLS_FAULTS: [RegExp, string][] = [
  [/WRONG_VERSION|PACKET_LENGTH|EPROTO/, "it does not speak TLS: use http:// in the output's url, or its TLS port"],
  [/ALTNAME/, "its certificate is for another name: use that name in the output's url"],
  [/EXPIRED|NOT_YET/, "its certificate is out of date: renew it, or correct this machine's clock"],
  [
    /SELF_SIGNED|SIGNATURE|ISSUER/,
    "its certificate is not trusted: name its authority's PEM file in NODE_EXTRA_CA_CERTS",
  ],
];

const requests = new Requests(TIMEOUT_MS);

export class Endpoint {
  private readonly url: URL;
  private readonly headers: Record<string, string> = {
    'content-encoding': 'gzip',
    'content-type': 'text/plain; charset=utf-8',
  };
  private readonly secrets: string[];
  private readonly remedies: Record<number, string>;

  constructor({ url, path, query, username, password, token, ifMissing }: EndpointOptions) {
    this.remedies = { ...REMEDIES, 404: `check the output's url, and ${ifMissing}` };
    const search = new URLSearchParams(query).toString().replaceAll('+', '%20');
    this.url = new URL(`${url.replace(/\/+$/, '')}${path}?${search}`);
    const basic = username && Buffer.from(`${username}:${password ?? ''}`).toString('base64');
    if (basic || token) this.headers.authorization = token ? `Token ${token}` : `Basic ${basic}`;
    this.secrets = [basic, password, token].flatMap((secret) => secret || []);
  }

  /** Follows no redirect, since that could hand the credentials to another host. */
  async post(body: Buffer, signal: AbortSignal): Promise<Reply> {
    const { url, headers } = this;
    const proxy = requests.proxyFor(url);
    try {
      const reply = await requests.send({ url, method: 'POST', headers, body }, signal);
      reply.setTimeout(TIMEOUT_MS, () => reply.destroy(new Error('its reply stopped in the middle')));
      let bytes = Buffer.alloc(0);
      for await (const part of reply) {
        bytes = Buffer.concat([bytes, part]);
        if (bytes.length > MAX_REPLY_BYTES) break;
      }
      return { status: reply.statusCode ?? 0, text: bytes.toString(), proxy };
    } catch (error) {
      const [code, database] = [codeOf(error) ?? '', `the database${through(proxy)}`];
      const fault = TLS_FAULTS.find(([pattern]) => pattern.test(code))?.[1];
      if (fault) throw new Error(`no connection to ${database} (${code}), since ${fault}`);
      const remedy = code === 'PROXY_REFUSED' ? PROXY_REMEDY : "check that it runs, and the output's url";
      throw new Error(`no answer from ${database} (${messageOf(error) || code}): ${remedy}`);
    }
  }

  /** Words a reply that is no success. */
  explain({ status, text, proxy }: Reply): string {
    const secrets = [...this.secrets, ...(proxy ? secretsOf(proxy) : [])];
    const hidden = secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
    const said = printable(hidden.replace(/\s+/g, ' ').trim().slice(0, MAX_SHOWN_LENGTH));
    const remedy =
      status < 400 ? "that is not a database's answer to a write, so check the output's url" : this.remedies[status];
    return `the database answered ${status}${through(proxy)}${said && ` (${said})`}${remedy ? `: ${remedy}` : ''}`;
  }
}

/** A proxy's error page may quote the request's headers. */
function secretsOf(proxy: URL): string[] {
  const encoded = Object.values(proxyAuth(proxy)).map((header) => header.replace('Basic ', ''));
  return [...encoded, decodePercents(proxy.password)].filter(Boolean);
}
