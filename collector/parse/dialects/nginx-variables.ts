// What nginx's variables mean. Other dialects borrow these names for headers and cookies.
import * as kinds from '../kinds/kinds.ts';
import { type Field, field, type Shape, type Usual } from '../tokens.ts';

type Entry = Partial<Field> & { shape: Shape };

/** With `escape=json` or `none`, a variable with no value is empty rather than `-`. */
const LIST = { shape: 'list', empty: true } as const;
const NUMBER_LIST = { ...LIST, chars: /[\d.-]/ };

const VARIABLES = new Map<string, Entry>(
  Object.entries({
    remote_addr: { shape: 'address', target: 'ip', usual: kinds.IP },
    real_client_ip: { shape: 'address', target: 'ip', rank: 1, usual: kinds.IP },
    client_ip: { shape: 'address', target: 'ip', rank: 1, usual: kinds.IP },
    realip_remote_addr: { shape: 'address', target: 'ip', rank: 2, usual: kinds.IP },
    proxy_protocol_addr: { shape: 'address', target: 'ip', rank: 1, empty: true, usual: kinds.SOCKET },
    remote_user: { shape: 'text', target: 'user' },
    host: { shape: 'word', target: 'host', empty: true, replace: { _: '' }, usual: kinds.HOST },
    http_host: { shape: 'text', target: 'host', rank: 1, usual: kinds.HOST_AND_PORT },
    server_name: { shape: 'word', target: 'host', rank: 2, empty: true, replace: { _: '' }, usual: kinds.HOST },
    request: { shape: 'text', target: 'request', usual: kinds.REQUEST },
    request_method: { shape: 'word', target: 'method', empty: true, usual: kinds.METHOD },
    request_uri: { shape: 'text', target: 'url', usual: kinds.WORD },
    uri: { shape: 'text', target: 'path', usual: kinds.PATH },
    document_uri: { shape: 'text', target: 'path', usual: kinds.PATH },
    is_args: { shape: { oneOf: ['?', '-'] }, target: 'nothing', empty: true },
    args: { shape: 'text', target: 'query', usual: kinds.WORD },
    query_string: { shape: 'text', target: 'query', usual: kinds.WORD },
    server_protocol: { shape: 'word', target: 'protocol', empty: true, usual: kinds.PROTOCOL },
    status: { shape: 'integer', target: 'status', usual: kinds.COUNT },
    body_bytes_sent: { shape: 'integer', target: 'bytes', usual: kinds.COUNT },
    bytes_sent: { shape: 'integer', target: 'bytes', rank: 1, usual: kinds.COUNT },
    request_length: { shape: 'integer', target: 'request_bytes', usual: kinds.COUNT },
    bytes_received: { shape: 'integer', target: 'request_bytes', rank: 1, usual: kinds.COUNT },
    request_time: { shape: 'decimal', target: 'duration_ms', unit: 's', usual: kinds.COUNT },
    request_time_msec: { shape: 'decimal', target: 'duration_ms', unit: 'ms', rank: 1, usual: kinds.COUNT },
    request_time_usec: { shape: 'decimal', target: 'duration_ms', unit: 'us', rank: 1, usual: kinds.COUNT },
    session_time: { shape: 'decimal', target: 'duration_ms', unit: 's', rank: 1, usual: kinds.COUNT },
    http_referer: { shape: 'text', target: 'referer' },
    http_user_agent: { shape: 'text', target: 'ua' },
    request_id: { shape: 'word', target: 'request_id', usual: kinds.HEX },
    req_id: { shape: 'text', target: 'request_id', rank: 1, usual: kinds.ID },
    http_x_request_id: { shape: 'text', target: 'request_id', rank: 2, usual: kinds.ID },
    http_x_forwarded_for: { ...LIST, target: 'forwarded_for', usual: kinds.FORWARDED },
    proxy_add_x_forwarded_for: { ...LIST, target: 'forwarded_for', rank: 1, usual: kinds.FORWARDED },
    upstream_addr: { ...LIST, target: 'upstream_addr', usual: kinds.UPSTREAMS },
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
    upstream_cache_status: { shape: 'word', empty: true, usual: kinds.CACHE_STATUS },
    pid: { shape: 'integer', target: 'pid', usual: kinds.COUNT },
    connection: { shape: 'integer', usual: kinds.COUNT },
    connection_requests: { shape: 'integer', usual: kinds.COUNT },
    connection_time: { shape: 'decimal', usual: kinds.COUNT },
    remote_port: { shape: 'integer', empty: true, usual: kinds.COUNT },
    server_port: { shape: 'integer', empty: true, usual: kinds.COUNT },
    server_addr: { shape: 'address', usual: kinds.IP },
    scheme: { shape: 'word', usual: kinds.oneOf('http https') },
    pipe: { shape: { oneOf: ['p', '.'] } },
    https: { shape: { oneOf: ['on', '-'] }, empty: true },
    ssl_protocol: { shape: 'word', empty: true, usual: kinds.TLS_PROTOCOL },
    ssl_cipher: { shape: 'word', empty: true, usual: kinds.CIPHER },
  } satisfies Record<string, Entry>),
);

/** The kinds of variables that are text for `fields`, by their names. Any other is free text. */
const OTHER_KINDS: [RegExp, Usual][] = [
  [
    /^(?:\w*content_length|limit_rate|tcpinfo_\w+|proxy_(?:protocol_(?:server_)?)?port|realip_remote_port)$/,
    kinds.WHOLE_NUMBER,
  ],
  [/^(?:gzip_ratio|brotli_ratio|geoip_l(?:at|ong)itude|nginx_version)$/, { shape: 'word', chars: /[\d.-]/ }],
  [/^(?:http_(?:x_real|cf_connecting|true_client)_ip|proxy_protocol_server_addr)$/, kinds.SOCKET],
  [/^(?:hostname|ssl_server_name)$/, kinds.HOST],
  [/^(?:proxy_host|http_x_forwarded_host)$/, kinds.HOST_AND_PORT],
  [/^(?:proxy_(?:alternative_)?upstream_name|namespace|(?:ingress|service)_name|service_port)$/, kinds.NAME],
  [/^(?:ssl_(?:curve|session_id|session_reused|early_data|client_(?:serial|fingerprint))|http[23])$/, kinds.NAME],
  [
    /^(?:request_completion|limit_(?:req|conn)_status|http_x_forwarded_proto|\w+_country_code|http_cf_ipcountry)$/,
    kinds.NAME,
  ],
  [/(?:trace|span|request|correlation)_?id$|^http_(?:cf_ray|traceparent)$/, kinds.ID],
  [/^(?:arg_\w+|http_origin|ssl_(?:ciphers|curves|alpn_protocol))$/, kinds.WORD],
];

/** The field for a variable, named without its `$`. One that has no record key is text for `fields`. Not for times. */
export function nginxField(name: string, more: Partial<Field> = {}): Field {
  const entry = VARIABLES.get(name) ?? { usual: OTHER_KINDS.find(([names]) => names.test(name))?.[1] };
  return field(name, 'text', { ...entry, ...more });
}

/** nginx's name for a header or cookie: `http` and `User-Agent` give `http_user_agent`. */
export function nginxName(prefix: 'http' | 'sent_http' | 'trailer' | 'sent_trailer' | 'cookie', name: string): string {
  return `${prefix}_${name.toLowerCase().replaceAll('-', '_')}`;
}
