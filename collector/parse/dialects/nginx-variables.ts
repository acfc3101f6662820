// What nginx's variables mean. Other dialects borrow these names for headers and cookies.
import { type Field, field, type Shape } from '../tokens.ts';

type Entry = Partial<Field> & { shape: Shape };

/** With `escape=json` or `none`, a variable with no value is empty rather than `-`. */
const LIST = { shape: 'list', empty: true } as const;
const NUMBER_LIST = { ...LIST, chars: /[\d.-]/ };

const VARIABLES = new Map<string, Entry>(
  Object.entries({
    remote_addr: { shape: 'address', target: 'ip' },
    real_client_ip: { shape: 'address', target: 'ip', rank: 1 },
    client_ip: { shape: 'address', target: 'ip', rank: 1 },
    realip_remote_addr: { shape: 'address', target: 'ip', rank: 2 },
    proxy_protocol_addr: { shape: 'address', target: 'ip', rank: 1, empty: true },
    remote_user: { shape: 'text', target: 'user' },
    host: { shape: 'word', target: 'host', empty: true, replace: { _: '' } },
    http_host: { shape: 'text', target: 'host', rank: 1 },
    server_name: { shape: 'word', target: 'host', rank: 2, empty: true, replace: { _: '' } },
    request: { shape: 'text', target: 'request' },
    request_method: { shape: 'word', target: 'method', empty: true },
    request_uri: { shape: 'text', target: 'url' },
    uri: { shape: 'text', target: 'path' },
    document_uri: { shape: 'text', target: 'path' },
    is_args: { shape: { oneOf: ['?', '-'] }, target: 'nothing', empty: true },
    args: { shape: 'text', target: 'query' },
    query_string: { shape: 'text', target: 'query' },
    server_protocol: { shape: 'word', target: 'protocol', empty: true },
    status: { shape: 'integer', target: 'status' },
    body_bytes_sent: { shape: 'integer', target: 'bytes' },
    bytes_sent: { shape: 'integer', target: 'bytes', rank: 1 },
    request_length: { shape: 'integer', target: 'request_bytes' },
    bytes_received: { shape: 'integer', target: 'request_bytes', rank: 1 },
    request_time: { shape: 'decimal', target: 'duration_ms', unit: 's' },
    request_time_msec: { shape: 'decimal', target: 'duration_ms', unit: 'ms', rank: 1 },
    request_time_usec: { shape: 'decimal', target: 'duration_ms', unit: 'us', rank: 1 },
    session_time: { shape: 'decimal', target: 'duration_ms', unit: 's', rank: 1 },
    http_referer: { shape: 'text', target: 'referer' },
    http_user_agent: { shape: 'text', target: 'ua' },
    request_id: { shape: 'word', target: 'request_id' },
    req_id: { shape: 'text', target: 'request_id', rank: 1 },
    http_x_request_id: { shape: 'text', target: 'request_id', rank: 2 },
    http_x_forwarded_for: { ...LIST, target: 'forwarded_for' },
    proxy_add_x_forwarded_for: { ...LIST, target: 'forwarded_for', rank: 1 },
    upstream_addr: { ...LIST, target: 'upstream_addr' },
    upstream_status: { ...NUMBER_LIST, target: 'upstream_status' },
    upstream_response_time: { ...NUMBER_LIST, target: 'upstream_ms', unit: 's' },
    upstream_connect_time: NUMBER_LIST,
    upstream_header_time: NUMBER_LIST,
    upstream_queue_time: NUMBER_LIST,
    upstream_first_byte_time: NUMBER_LIST,
    upstream_session_time: NUMBER_LIST,
    upstream_response_length: NUMBER_LIST,
    upstream_bytes_sent: NUMBER_LIST,
    upstream_bytes_received: NUMBER_LIST,
    upstream_cache_status: { shape: 'word', empty: true },
    pid: { shape: 'integer', target: 'pid' },
    connection: { shape: 'integer' },
    connection_requests: { shape: 'integer' },
    connection_time: { shape: 'decimal' },
    remote_port: { shape: 'integer', empty: true },
    server_port: { shape: 'integer', empty: true },
    server_addr: { shape: 'address' },
    scheme: { shape: 'word' },
    pipe: { shape: { oneOf: ['p', '.'] } },
    https: { shape: { oneOf: ['on', '-'] }, empty: true },
    ssl_protocol: { shape: 'word', empty: true },
    ssl_cipher: { shape: 'word', empty: true },
  } satisfies Record<string, Entry>),
);

/** The field for a variable, named without its `$`. One that has no record key is text for `fields`. Not for times. */
export function nginxField(name: string, more: Partial<Field> = {}): Field {
  return field(name, 'text', { ...VARIABLES.get(name), ...more });
}

/** nginx's name for a header or cookie: `http` and `User-Agent` give `http_user_agent`. */
export function nginxName(prefix: 'http' | 'sent_http' | 'trailer' | 'sent_trailer' | 'cookie', name: string): string {
  return `${prefix}_${name.toLowerCase().replaceAll('-', '_')}`;
}
