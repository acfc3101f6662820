import { codeOf, messageOf } from '../../../shared/errors.ts';
import { PROXY_REMEDY } from '../../../shared/http/proxy.ts';
import { SILENCE_REMEDY } from '../remote.ts';

const REMEDIES: [code: RegExp, remedy: string][] = [
  [/^ECONNREFUSED$/, 'the connection was refused: check the port, and that the server runs'],
  [/^(ENOTFOUND|EAI_AGAIN)$/, 'the name does not resolve: check its spelling and DNS'],
  [/^(ETIMEDOUT|EHOSTUNREACH|ENETUNREACH)$/, 'it cannot be reached: check the network and firewalls'],
  [/^(ECONNRESET|EPIPE)$/, 'the connection was cut'],
  [/^EPROTO$/, 'TLS failed: check whether this port speaks plain http'],
  [/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/, 'its certificate is not trusted: name its CA in NODE_EXTRA_CA_CERTS'],
];

/** For the codes whose own message gives the cause. */
const ADDED_REMEDIES: Record<string, string> = { NO_ANSWER: SILENCE_REMEDY, PROXY_REFUSED: PROXY_REMEDY };

/** A failure to talk to `host`, with its remedy. */
export function networkError(host: string, error: unknown): Error {
  const code = codeOf(error) ?? '';
  const remedy = REMEDIES.find(([pattern]) => pattern.test(code))?.[1];
  const added = ADDED_REMEDIES[code];
  return new Error(`${host}: ${remedy ?? (messageOf(error) || code)}${added ? `: ${added}` : ''}`);
}
