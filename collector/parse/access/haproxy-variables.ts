// What the variables of HAProxy's `log-format` mean.
import { nginxField } from '../dialects/nginx-variables.ts';
import { ANY_FRACTION, COMMON_LOCAL_TIME, COMMON_TIME } from '../time/layouts.ts';
import { choice, type Field, field, literal, type Token, time } from '../tokens.ts';
import { markedQuery } from './adjacent.ts';

const BAD_REQUEST = { replace: { '<BADREQ>': '' } };
/** A timer of a step that was never reached. */
const TIMER: Partial<Field> = { replace: { '-1': '' } };

const LOCAL_TIME = [...COMMON_LOCAL_TIME, ANY_FRACTION];

const PROTOCOL = nginxField('server_protocol', BAD_REQUEST);
/** How HAProxy logs the target of an HTTP/2 request. */
const ABSOLUTE_URL: Token[] = [
  field('scheme', { oneOf: ['http', 'https'] }),
  literal('://'),
  nginxField('host', { chars: /[^/\s"]/, greedy: true }),
  nginxField('request_uri'),
];

const TOKENS: Record<string, Token | Token[]> = {
  t: LOCAL_TIME,
  tr: LOCAL_TIME,
  T: COMMON_TIME,
  Tl: COMMON_TIME,
  trg: COMMON_TIME,
  trl: COMMON_TIME,
  Ts: time('epoch'),
  ms: time('millisecond'),
  ci: nginxField('remote_addr'),
  cp: field('remote_port', 'word', { chars: /\w/ }),
  f: field('frontend', 'word'),
  ft: field('frontend', 'word'),
  b: field('backend', 'word'),
  s: field('server', 'word'),
  si: field('server_ip', 'address', { target: 'upstream_addr' }),
  sp: field('server_port', 'integer'),
  ST: nginxField('status', TIMER),
  B: nginxField('body_bytes_sent'),
  U: nginxField('request_length'),
  Ta: field('Ta', 'integer', { ...TIMER, target: 'duration_ms' }),
  Tt: field('Tt', 'integer', { ...TIMER, target: 'duration_ms', rank: 1 }),
  Tr: field('Tr', 'integer', { ...TIMER, target: 'upstream_ms' }),
  r: choice(
    [nginxField('request_method'), literal(' '), ...ABSOLUTE_URL, literal(' '), PROTOCOL],
    [nginxField('request')],
  ),
  HM: nginxField('request_method', BAD_REQUEST),
  HU: choice(ABSOLUTE_URL, [nginxField('request_uri', BAD_REQUEST)]),
  HP: nginxField('uri', BAD_REQUEST),
  HPO: nginxField('uri', BAD_REQUEST),
  HQ: markedQuery(nginxField('args'), '<BADREQ>', '-', ''),
  HV: PROTOCOL,
  ID: field('unique_id', 'text', { target: 'request_id' }),
  pid: nginxField('pid'),
  ts: field('termination_state', 'word'),
  tsc: field('termination_state', 'word'),
  CC: field('request_cookie', 'word'),
  CS: field('response_cookie', 'word'),
  hr: field('request_headers', 'text'),
  hs: field('response_headers', 'text'),
  sslv: nginxField('ssl_protocol'),
  sslc: nginxField('ssl_cipher'),
};

const COUNTERS: Record<string, string> = {
  ac: 'actconn',
  fc: 'feconn',
  bc: 'beconn',
  sc: 'srv_conn',
  rc: 'retries',
  sq: 'srv_queue',
  bq: 'backend_queue',
};

/** Any other variable, or a sample in its brackets, is text under its own name. */
export function haproxyVariable(name: string): Token[] {
  if (Object.hasOwn(TOKENS, name)) return [TOKENS[name] ?? []].flat();
  if (Object.hasOwn(COUNTERS, name)) return [field(COUNTERS[name] ?? name, 'integer')];
  return [/^T[a-zR]$/.test(name) ? field(name, 'integer') : field(name.replace(/^\[|\]$/g, ''), 'text')];
}
