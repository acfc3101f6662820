// Why a request gave no receipt, worded with its remedy.
import { codeOf, messageOf } from '../../shared/errors.ts';
import { PROXY_REMEDY, through } from '../../shared/http/proxy.ts';
import { printable } from '../../shared/log.ts';
import { KEY_HEADER, PROTOCOL_HEADER } from '../../shared/protocol.ts';
import type { Endpoint } from './endpoint.ts';
import type { Reply } from './reply.ts';

/** Room for a list of known sites, and none for a whole page. */
const MAX_REASON_LENGTH = 1000;
/** A wrong Retry-After must not stop delivery for days. */
const MAX_RETRY_AFTER_MS = 600_000;

/** An outage may end by itself. A refusal lasts until someone changes a config. */
export class Failure extends Error {
  constructor(
    readonly kind: 'outage' | 'refusal',
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

/** By the error's code. The first that matches counts. */
const NETWORK_REMEDIES: [RegExp, Failure['kind'], string][] = [
  [/ECONNREFUSED/, 'outage', 'connection refused; start the collector, or correct the host and port in "server"'],
  [/ENOTFOUND|EAI_/, 'outage', 'the host name is not found; check its spelling, and DNS'],
  [/REQUEST_TIMEOUT/, 'outage', 'no reply in time; check the load on the collector, or raise requestTimeout'],
  [/TIMEOUT|TIMEDOUT|UNREACH/, 'outage', 'no connection could be made; check the address, the route and firewalls'],
  [/PROXY_REFUSED/, 'outage', PROXY_REMEDY],
  [/WRONG_VERSION|PACKET_LENGTH|EPROTO/, 'refusal', 'it does not speak TLS; use http://, or turn on TLS there'],
  [/ALERT.*(CERT|_CA|HANDSHAKE)/, 'refusal', 'it wants a client certificate that it trusts; set tls.certFile'],
  [/ALTNAME/, 'refusal', 'its certificate is for another name; use that name in "server", or renew the certificate'],
  [/EXPIRED|NOT_YET/, 'refusal', "its certificate is out of date; renew it, or correct this machine's clock"],
  [/CERT|SIGNATURE|ISSUER/, 'refusal', "its certificate is not trusted; name its authority's PEM file in tls.caFile"],
  [
    /SOCKET|ECONNRESET|EPIPE/,
    'outage',
    'the connection was cut; if that lasts, check http:// against https://, and whether a client certificate is wanted',
  ],
];

const STATUS_REMEDIES: Record<number, string> = {
  400: 'check websiteID and "server" in the agent\'s config',
  401: "set accessKey to one of the collector's access keys",
  403: 'use a key that may send to this site, and check the rules of any proxy on the way',
  404: 'check "server": it is the base URL, with the path prefix if there is one',
  405: 'check that "server" leads to the collector, and not to a web site',
  407: 'give the proxy its user and password in HTTP_PROXY',
  413: "raise the proxy's limit on request bodies",
};

export function unreachable(error: unknown, { url, proxy }: Endpoint): Failure {
  const code = codeOf(error) ?? '';
  const [, kind = 'outage', remedy] = NETWORK_REMEDIES.find(([pattern]) => pattern.test(code)) ?? [];
  const detail = code === 'PROXY_REFUSED' || !remedy ? messageOf(error) : code;
  return new Failure(kind, `cannot reach ${url}${through(proxy)} (${printable(detail)})${remedy ? `: ${remedy}` : ''}`);
}

/** For any reply but the one that was asked for. */
export function unexpected(reply: Reply, endpoint: Endpoint): Failure {
  const { status, headers } = reply;
  const answered = `${endpoint.url} answered ${status}`;
  if (status < 300) {
    const remedy = 'let /api/ingest/logs pass any login page or proxy, and check "server"';
    return new Failure('outage', `${answered}, but not as a collector does: ${remedy}`);
  }
  if (status < 400) {
    const target = shown(String(headers.location ?? 'nowhere').replace(/[?#].*|(?<=\/\/)[^/]*@/g, ''), endpoint);
    const remedy = 'put the final address in "server", or let /api/ingest/logs pass any login page';
    return new Failure('outage', `${answered}, a redirect to ${target}, which the key does not follow: ${remedy}`);
  }
  const reason = shown(reasonOf(reply), endpoint);
  const said = reason ? `${answered} (${reason})` : answered;
  if (status < 500 && status !== 408 && status !== 429) {
    return new Failure('refusal', `${said}: ${STATUS_REMEDIES[status] ?? 'check any proxy on the way'}`);
  }
  const remedy = headers[PROTOCOL_HEADER] ? '' : ': if that lasts, see whether the collector behind it is running';
  return new Failure('outage', said + remedy, retryAfterOf(String(headers['retry-after'])));
}

function reasonOf({ json, text }: Reply): string {
  if (typeof json?.error === 'string') return json.error;
  return text.includes('<') ? (/<title>([^<]*)/i.exec(text)?.[1] ?? '') : text;
}

/** An error page may quote the request's headers. */
function shown(text: string, { headers }: Endpoint): string {
  const secrets = [headers[KEY_HEADER], headers.authorization].filter((secret) => secret !== undefined);
  // A key of a few letters would blot out ordinary words, and show itself by that.
  const safe = secrets.reduce((rest, secret) => (secret.length < 6 ? rest : rest.replaceAll(secret, '***')), text);
  return printable(safe.trim().slice(0, MAX_REASON_LENGTH));
}

function retryAfterOf(text: string): number | undefined {
  const ms = /^\d+(\.\d+)?$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(ms, 0), MAX_RETRY_AFTER_MS);
}

/** For a promise's `catch`: gives a failure as the outcome, and lets any other error go on. */
export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  throw error;
}
