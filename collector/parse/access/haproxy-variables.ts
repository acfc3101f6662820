// What the variables of HAProxy's `log-format` mean.
import { nginxField } from '../dialects/nginx-variables.ts';
import * as kinds from '../kinds/kinds.ts';
import { ANY_FRACTION, COMMON_LOCAL_TIME, COMMON_TIME } from '../time/layouts.ts';
import { choice, type Field, field, literal, type Token, time, type Usual } from '../tokens.ts';
import { markedQuery } from './adjacent.ts';

const BAD_REQUEST = { replace: { '<BADREQ>': '' } };
/** A timer of a step that was never reached. */
const TIMER: Partial<Field> = { replace: { '-1': '' } };

/** The name of a proxy or a server. `~` marks TLS, and `<NOSRV>` is no server. */
const PROXY: Partial<Field> = { usual: { chars: /[\w.:~<>-]/ } };
const STATE: Partial<Field> = { usual: { chars: /[A-Za-z-]/ } };

const LOCAL_TIME = [...COMMON_LOCAL_TIME, ANY_FRACTION];

const PROTOCOL = nginxField('server_protocol', BAD_REQUEST);
/** How HAProxy logs the target of an HTTP/2 request. */
const ABSOLUTE_URL: Token[] = [
  field('scheme', { oneOf: ['http', 'https'] }),
  literal('://'),
  nginxField('host', { chars: /[^/\s"]/, greedy: true, usual: kinds.HOST_AND_PORT }),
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
  cp: field('remote_port', 'word', { chars: /\w/, usual: kinds.COUNT }),
  f: field('frontend', 'word', PROXY),
  ft: field('frontend', 'word', PROXY),
  b: field('backend', 'word', PROXY),
  s: field('server', 'word', PROXY),
  si: field('server_ip', 'address', { target: 'upstream_addr', usual: kinds.SOCKET }),
  sp: field('server_port', 'integer'),
  ST: nginxField('status', { ...TIMER, usual: undefined }),
  B: nginxField('body_bytes_sent', { usual: undefined }),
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
  HP: nginxField('uri', { ...BAD_REQUEST, usual: { ...kinds.PATH, ...kinds.WORD } }),
  HPO: nginxField('uri', { ...BAD_REQUEST, usual: { ...kinds.PATH, ...kinds.WORD } }),
  HQ: markedQuery(nginxField('args'), '<BADREQ>', '-', ''),
  HV: PROTOCOL,
  ID: field('unique_id', 'text', { target: 'request_id', usual: kinds.WORD }),
  pid: nginxField('pid'),
  ts: field('termination_state', 'word', STATE),
  tsc: field('termination_state', 'word', STATE),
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

/** The kinds of other variables and of samples, by their names. Any other is free text. */
const OTHER_KINDS: [RegExp, Usual][] = [
  [/^(?:[bf]p|lc|rt|\[(?:(?:src|dst)_port|\w+_err|\w+_is_resumed|ssl_fc)\])$/, kinds.WHOLE_NUMBER],
  [/^(?:[bf]i|\[(?:src|dst)\])$/, kinds.SOCKET],
  [/^(?:H|\[ssl_fc_sni\])$/, kinds.HOST],
];

/** Any other variable, or a sample in its brackets, is text under its own name. */
export function haproxyVariable(name: string): Token[] {
  if (Object.hasOwn(TOKENS, name)) return [TOKENS[name] ?? []].flat();
  if (Object.hasOwn(COUNTERS, name)) return [field(COUNTERS[name] ?? name, 'integer')];
  if (/^T[a-zR]$/.test(name)) return [field(name, 'integer')];
  return [field(name.replace(/^\[|\]$/g, ''), 'text', { usual: OTHER_KINDS.find(([names]) => names.test(name))?.[1] })];
}
