// Envoy's format strings, whose values are not escaped.
import { ConfigError } from '../../../shared/errors.ts';
import { nginxField, nginxName } from '../dialects/nginx-variables.ts';
import type { Format } from '../log-type.ts';
import { ISO_TIME } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { type Field, field, literal, type Token } from '../tokens.ts';
import { formatsOf } from './format.ts';

const REQUEST =
  '[%START_TIME%] "%REQ(:METHOD)% %REQ(X-ENVOY-ORIGINAL-PATH?:PATH)% %PROTOCOL%" %RESPONSE_CODE% %RESPONSE_FLAGS%';
const EXCHANGE =
  '%BYTES_RECEIVED% %BYTES_SENT% %DURATION% %RESP(X-ENVOY-UPSTREAM-SERVICE-TIME)% "%REQ(X-FORWARDED-FOR)%" ' +
  '"%REQ(USER-AGENT)%" "%REQ(X-REQUEST-ID)%" "%REQ(:AUTHORITY)%" "%UPSTREAM_HOST%"';
const ISTIO =
  `${REQUEST} %RESPONSE_CODE_DETAILS% %CONNECTION_TERMINATION_DETAILS% "%UPSTREAM_TRANSPORT_FAILURE_REASON%" ${EXCHANGE} ` +
  '%UPSTREAM_CLUSTER% %UPSTREAM_LOCAL_ADDRESS% %DOWNSTREAM_LOCAL_ADDRESS% %DOWNSTREAM_REMOTE_ADDRESS% ' +
  '%REQUESTED_SERVER_NAME% %ROUTE_NAME%';

/** By the name of the operator or header, in lower case. */
const FIELDS = new Map<string, Partial<Field>>(
  Object.entries({
    ':method': { shape: 'word', target: 'method' },
    ':path': { target: 'url' },
    ':authority': { target: 'host' },
    'x-envoy-upstream-service-time': { shape: 'integer', target: 'upstream_ms' },
    protocol: { shape: 'word', target: 'protocol' },
    response_code: { shape: 'integer', target: 'status' },
    response_flags: { shape: 'word' },
    bytes_received: { shape: 'integer', target: 'request_bytes' },
    bytes_sent: { shape: 'integer', target: 'bytes' },
    duration: { shape: 'integer', target: 'duration_ms' },
    upstream_host: { shape: 'word', target: 'upstream_addr' },
    downstream_remote_address: { shape: 'address', target: 'ip' },
    downstream_remote_address_without_port: { shape: 'address', target: 'ip' },
    stream_id: { shape: 'word', target: 'request_id', rank: 3 },
  } satisfies Record<string, Partial<Field>>),
);

const OPERATOR = /(%[A-Z_\d]+(?:\([^)]*\))?(?::\d+)?%)/;

function operatorTokens(label: string): Token[] {
  const [, operator = '', argument] = /^%(\w+)(?:\((.*)\))?/s.exec(label) ?? [];
  if (operator === 'START_TIME') return argument ? strftimeTokens(argument) : ISO_TIME;
  const prefix = /^REQ(?:UEST_HEADER)?$/.test(operator)
    ? 'http'
    : /^RESP(?:ONSE_HEADER)?$/.test(operator) && 'sent_http';
  // Of `X?Y`, Envoy writes header X, or else Y.
  const name = (prefix && argument?.split('?').at(-1)) || operator;
  const known = FIELDS.get(name.toLowerCase());
  if (prefix) return [nginxField(nginxName(prefix, name.replace(/^:/, '')), { ...known, label })];
  return [field(argument ? `${name.toLowerCase()}(${argument})` : name.toLowerCase(), 'text', { ...known, label })];
}

function envoyFormatsOf(format: string): Format[] {
  const parts = format.replace(/(?:\\n|\s)+$/, '').split(OPERATOR);
  if (parts.length === 1) throw new ConfigError("logFormat has none of Envoy's operators, such as %RESPONSE_CODE%");
  return formatsOf(parts.flatMap((part, i) => (i % 2 ? operatorTokens(part) : [literal(part.replaceAll('%%', '%'))])));
}

export function envoyFormats(logFormat: string | undefined): Format[] {
  if (logFormat !== undefined) return envoyFormatsOf(logFormat.replaceAll('\\"', '"'));
  return [`${REQUEST} ${EXCHANGE}`, ISTIO, `${REQUEST} ${EXCHANGE} %EXTRA%`].flatMap(envoyFormatsOf);
}
