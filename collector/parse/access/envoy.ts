// Envoy's format strings, whose values are not escaped.
import { ConfigError } from '../../../shared/errors.ts';
import { nginxField, nginxName } from '../dialects/nginx-variables.ts';
import * as kinds from '../kinds/kinds.ts';
import type { Format } from '../log-type.ts';
import { ISO_TIME } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { type Field, field, literal, type Token, type Usual } from '../tokens.ts';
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
    ':method': { shape: 'word', target: 'method', usual: kinds.METHOD },
    ':path': { target: 'url', usual: kinds.WORD },
    ':authority': { target: 'host', usual: kinds.HOST_AND_PORT },
    'x-envoy-upstream-service-time': { shape: 'integer', target: 'upstream_ms' },
    protocol: { shape: 'word', target: 'protocol', usual: kinds.PROTOCOL },
    response_code: { shape: 'integer', target: 'status', usual: kinds.COUNT },
    response_flags: { shape: 'word', usual: { chars: /[A-Za-z,-]/ } },
    bytes_received: { shape: 'integer', target: 'request_bytes', usual: kinds.COUNT },
    bytes_sent: { shape: 'integer', target: 'bytes', usual: kinds.COUNT },
    duration: { shape: 'integer', target: 'duration_ms' },
    upstream_host: { shape: 'word', target: 'upstream_addr', usual: kinds.UPSTREAMS },
    downstream_remote_address: { shape: 'address', target: 'ip', usual: kinds.SOCKET },
    downstream_remote_address_without_port: { shape: 'address', target: 'ip', usual: kinds.IP },
    stream_id: { shape: 'word', target: 'request_id', rank: 3, usual: kinds.UUID },
  } satisfies Record<string, Partial<Field>>),
);

/** The kinds of other operators, by their names. Any other is free text. */
const OTHER_KINDS: [RegExp, Usual][] = [
  [/_ADDRESS(?:_WITHOUT_PORT)?$/, kinds.SOCKET],
  [/_(?:DURATION|PORT|BYTES(?:_SENT|_RECEIVED)?|ATTEMPT_COUNT)$|CONNECTION_ID$/, kinds.WHOLE_NUMBER],
  [/^(?:REQUESTED_SERVER_NAME|HOSTNAME)$/, kinds.HOST],
  [/_TLS_VERSION$/, kinds.TLS_PROTOCOL],
  [/_TLS_CIPHER$/, kinds.CIPHER],
  [
    /^(?:UPSTREAM_CLUSTER(?:_RAW)?|UPSTREAM_PROTOCOL|ROUTE_NAME|RESPONSE_CODE_DETAILS|RESPONSE_FLAGS_LONG)$/,
    kinds.WORD,
  ],
  [/^(?:GRPC_STATUS|TRACE_ID)$/, kinds.ID],
];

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
  const more = known ?? { usual: OTHER_KINDS.find(([names]) => names.test(name))?.[1] };
  return [field(argument ? `${name.toLowerCase()}(${argument})` : name.toLowerCase(), 'text', { ...more, label })];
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
