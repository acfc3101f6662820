// The access logs of AWS's load balancers and of S3. AWS adds new columns at the end of a line.
import { nginxField } from '../dialects/nginx-variables.ts';
import type { Format } from '../log-type.ts';
import { COMMON_TIME, ISO_TIME } from '../time/layouts.ts';
import { choice, type Draft, type Field, field, literal, optional, type Token } from '../tokens.ts';
import { EXTRA, growing } from './format.ts';
import { spanning } from './spanning.ts';

const SPACE = literal(' ');
const QUOTE = literal('"');

type Columns = Record<string, Token[]>;

/** A column that is not in `known` is a word, or text if its name is in quotes. Each brings the space before it. */
function columns(names: string, known: Columns): Token[][] {
  return names.split(/\s+/).map((spelling) => {
    const name = spelling.replaceAll('"', '');
    const plain = name === spelling ? [field(name, 'word', { chars: /[^"]/ })] : quoted(field(name, 'text'));
    return [SPACE, ...(known[name] ?? plain)];
  });
}

function quoted(value: Field): Token[] {
  return [QUOTE, { ...value, escape: 'backslash' }, QUOTE];
}

const STEPS = ['request_processing_time', 'target_processing_time', 'response_processing_time'] as const;

/** A step that was never finished took -1 seconds, and then the whole time is not known. */
function readSteps(text: string, draft: Draft): void {
  const seconds = text.split(' ');
  STEPS.forEach((name, i) => {
    const step = { name, replace: { '-1': '' } };
    draft.put(i === 1 ? { ...step, target: 'upstream_ms', unit: 's' } : step, seconds[i] ?? '');
  });
  if (seconds.some((step) => step.startsWith('-'))) return;
  const microseconds = seconds.reduce((sum, step) => sum + Math.round(Number(step) * 1e6), 0);
  draft.put({ name: 'duration', target: 'duration_ms', unit: 'us' }, String(microseconds));
}

const ESCAPED = { escape: 'backslash' } as const;

/** The URL is absolute. Of a malformed request, the method, the path and the protocol are `-`. */
const ALB_REQUEST = choice(
  [
    nginxField('request_method'),
    SPACE,
    field('scheme', 'word', { chars: /[a-z]/ }),
    literal('://'),
    choice(
      [literal('['), nginxField('host', { chars: /[\da-fA-F.:]/ }), literal(']')],
      [nginxField('host', { chars: /[^/?":]/, greedy: true })],
    ),
    optional(literal(':'), field('server_port', 'word', { chars: /\d/, greedy: true })),
    nginxField('request_uri', ESCAPED),
    SPACE,
    nginxField('server_protocol', { chars: /[\w./-]/, empty: false }),
    optional(SPACE),
  ],
  // A TCP listener of a Classic Load Balancer.
  [literal('- - - ')],
  [nginxField('request', ESCAPED)],
);

const ALB: Columns = {
  time: ISO_TIME,
  // An IPv6 address may have no brackets before its port.
  client: [
    choice([nginxField('remote_addr'), literal(':'), nginxField('remote_port', { empty: false })], [literal('-')]),
  ],
  target: [field('target', 'address', { target: 'upstream_addr' })],
  times: spanning(STEPS.flatMap((name) => [SPACE, field(name, 'decimal')]).slice(1), readSteps),
  elb_status_code: [nginxField('status')],
  target_status_code: [field('target_status_code', 'integer', { target: 'upstream_status' })],
  received_bytes: [nginxField('request_length')],
  sent_bytes: [nginxField('bytes_sent')],
  request: [QUOTE, ALB_REQUEST, QUOTE],
  user_agent: quoted(nginxField('http_user_agent')),
  trace_id: quoted(field('trace_id', 'text', { target: 'request_id' })),
};

const ALB_FIRST = `time elb client target times elb_status_code target_status_code received_bytes sent_bytes request
  user_agent ssl_cipher ssl_protocol`;
const ALB_ADDED = `target_group_arn trace_id "domain_name" "chosen_cert_arn" matched_rule_priority request_creation_time
  "actions_executed" "redirect_url" "error_reason" "target_port_list" "target_status_code_list" "classification"
  "classification_reason" conn_trace_id "transformed_host" "transformed_uri" "request_transform_status"`;

/** A Classic Load Balancer writes the first columns, and no type before them. */
export function albFormats(): Format[] {
  const first = columns(ALB_FIRST, ALB).flat();
  const type = field('type', 'word', { chars: /[a-z\d]/ });
  return [{ tokens: [type, ...first, ...growing([...columns(ALB_ADDED, ALB), EXTRA])] }, { tokens: first.slice(1) }];
}

/** S3's own work, such as an expiry, has a bare `-` for these. S3 does not escape their quotes. */
function quotedOrDash(value: Field): Token[] {
  return [choice([QUOTE, value, QUOTE], [literal('-')])];
}

const S3: Columns = {
  time: [literal('['), ...COMMON_TIME, literal(']')],
  remote_ip: [nginxField('remote_addr')],
  requester: [field('requester', 'word', { target: 'user' })],
  request_id: [nginxField('request_id')],
  operation: [field('operation', 'word', { chars: /[\w.-]/ })],
  request_uri: quotedOrDash(nginxField('request')),
  http_status: [nginxField('status')],
  bytes_sent: [nginxField('body_bytes_sent', { absent: '0' })],
  object_size: [field('object_size', 'integer')],
  total_time: [field('total_time', 'integer', { target: 'duration_ms' })],
  turn_around_time: [field('turn_around_time', 'integer')],
  referer: quotedOrDash(nginxField('http_referer')),
  user_agent: quotedOrDash(nginxField('http_user_agent')),
  host_header: [nginxField('host', { chars: /[^"]/, empty: false })],
};

const S3_FIRST = `bucket_owner bucket time remote_ip requester request_id operation key request_uri http_status error_code
  bytes_sent object_size total_time turn_around_time referer user_agent version_id`;
const S3_ADDED = `host_id signature_version cipher_suite authentication_type host_header tls_version access_point_arn
  acl_required`;

export function s3Formats(): Format[] {
  // With no quote in the last columns, a quote in the user agent can't shift them.
  const later = [SPACE, field('extra', 'text', { chars: /[^\r"]/ })];
  return [{ tokens: [...columns(S3_FIRST, S3).flat().slice(1), ...growing([...columns(S3_ADDED, S3), later])] }];
}
