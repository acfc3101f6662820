// Each dialect's specifiers, with the values that they write and what a record must make of those.
import * as is from './values.ts';

export interface Column {
  specifier: string;
  values: is.Values;
  /** The record key, or `fields.` and a name. A format has each at most once. */
  key: string;
  /** What the record must hold, by such keys. */
  expected(value: string): Record<string, unknown>;
}

export interface Writer {
  logType: string;
  /** The specifier of the time, and how it writes 2026-03-04T05:06:07Z. */
  time: [specifier: string, text: string];
  columns: Column[];
  /** What the format is pasted in. */
  directive?: string;
  escaped?(value: string): string;
  /** Whether `%-20x` pads a value. */
  pads?: boolean;
}

const items = (list: string): string[] => list.split(/, | : /);
const milliseconds = (seconds: string): number => Math.round(Number(seconds) * 1000);

const READ: Record<string, (value: string) => unknown> = {
  ...Object.fromEntries(['status', 'bytes', 'request_bytes', 'pid', 'code_line'].map((key) => [key, Number])),
  level: (value) => value.toLowerCase(),
  forwarded_for: items,
  upstream_addr: items,
  upstream_status: (list) => items(list).map(Number),
  upstream_ms: (list) => items(list).map(milliseconds),
};

/** A column for each of the specifiers, which have spaces between them. With no key, its name in `fields` is its own. */
function columns(specifiers: string, values: is.Values, key?: string, read = READ[key ?? '']): Column[] {
  return specifiers.split(' ').map((specifier) => {
    const own = key ?? `fields.${specifier.replace(/[$%]/g, '')}`;
    return { specifier, values, key: own, expected: (value) => ({ [own]: read ? read(value) : value }) };
  });
}

function request(specifier: string): Column {
  const expected: Column['expected'] = (line) => {
    const [, method, url, protocol] = /^(\S+) (.*) (\S+)$/.exec(line) ?? [];
    return { method, url, protocol };
  };
  return { specifier, values: is.REQUEST, key: 'method url protocol', expected };
}

const NGINX = [
  request('$request'),
  ...columns('$remote_addr $realip_remote_addr $proxy_protocol_addr', is.IP, 'ip'),
  ...columns('$remote_user', is.TEXT, 'user'),
  ...columns('$http_user_agent', is.TEXT, 'ua'),
  ...columns('$http_referer', is.TEXT, 'referer'),
  ...columns('$cookie_sid $http_accept $request_filename $my_own', is.TEXT),
  ...columns('$host $http_host $server_name', is.HOST, 'host'),
  ...columns('$request_method', is.METHOD, 'method'),
  ...columns('$request_uri', is.URI, 'url'),
  ...columns('$uri', is.PATH, 'url'),
  ...columns('$args', is.QUERY, 'fields.args url', undefined).map((it) => ({
    ...it,
    expected: (value: string) => ({ 'fields.args': value }),
  })),
  ...columns('$server_protocol', is.PROTOCOL, 'protocol'),
  ...columns('$status', is.STATUS, 'status'),
  ...columns('$body_bytes_sent $bytes_sent', is.COUNT, 'bytes'),
  ...columns('$request_length', is.COUNT, 'request_bytes'),
  ...columns('$request_time', is.SECONDS, 'duration_ms', milliseconds),
  ...columns('$request_id $http_x_request_id', is.HEX, 'request_id'),
  ...columns('$req_id', is.UUID, 'request_id'),
  ...columns('$http_x_forwarded_for', is.FORWARDED, 'forwarded_for'),
  ...columns('$upstream_addr', is.UPSTREAMS, 'upstream_addr'),
  ...columns('$upstream_status', is.joined(is.STATUS, is.any(', ¦ : '), 3), 'upstream_status'),
  ...columns('$upstream_response_time', is.joined(is.SECONDS, is.any(', ¦ : '), 3), 'upstream_ms'),
  ...columns('$upstream_cache_status', is.any('HIT¦MISS¦REVALIDATED')),
  ...columns('$pid', is.COUNT, 'pid'),
  ...columns('$connection $remote_port $server_port $content_length', is.COUNT),
  ...columns('$server_addr $http_x_real_ip', is.IP),
  ...columns('$hostname $ssl_server_name', is.HOST),
  ...columns('$proxy_upstream_name', is.NAME),
  ...columns('$gzip_ratio', is.SECONDS),
  ...columns('$scheme', is.any('http¦https')),
  ...columns('$pipe', is.any('p¦.')),
  ...columns('$ssl_protocol', is.TLS),
  ...columns('$ssl_cipher', is.CIPHER),
];

const PERCENT = [
  request('%r'),
  ...columns('%a %h', is.IP, 'ip'),
  ...columns('%A', is.IP, 'fields.server_addr'),
  ...columns('%u', is.TEXT, 'user'),
  ...columns('%{User-Agent}i', is.TEXT, 'ua'),
  ...columns('%{Referer}i', is.TEXT, 'referer'),
  ...columns('%{Location}o', is.TEXT, 'fields.sent_http_location'),
  ...columns('%{X-Forwarded-For}i', is.FORWARDED, 'forwarded_for'),
  ...columns('%v', is.HOST, 'host'),
  ...columns('%m', is.METHOD, 'method'),
  ...columns('%U', is.PATH, 'url'),
  ...columns('%H', is.PROTOCOL, 'protocol'),
  ...columns('%s', is.STATUS, 'status'),
  ...columns('%b %B', is.COUNT, 'bytes'),
  ...columns('%D', is.COUNT, 'duration_ms', (value) => Number(`${value}e-3`)),
  ...columns('%p', is.COUNT, 'fields.server_port'),
  ...columns('%l', is.NAME, 'fields.remote_ident'),
  ...columns('%X', is.any('X¦+'), 'fields.connection_status'),
];

const APACHE = [
  ...PERCENT,
  ...columns('%{sid}C', is.TEXT, 'fields.cookie_sid'),
  ...columns('%P', is.COUNT, 'pid'),
  ...columns('%{tid}P', is.COUNT, 'thread'),
  ...columns('%{UNIQUE_ID}e', is.any('Z@x-1AAAAQ¦aB_9'), 'request_id'),
  ...columns('%R', is.any('proxy:fcgi://a/¦cgi-script'), 'fields.handler'),
  ...columns('%{SSL_PROTOCOL}x', is.TLS, 'fields.SSL_PROTOCOL'),
  ...columns('%{SSL_CIPHER}x', is.CIPHER, 'fields.SSL_CIPHER'),
];

const TOMCAT = [
  ...PERCENT,
  ...columns('%I', is.THREAD, 'thread'),
  ...columns('%S', is.any('5F3A9C.node-1'), 'fields.session_id'),
  ...columns('%F', is.COUNT, 'fields.commit_time_ms'),
  ...columns('%{cart}s', is.TEXT, 'fields.cart'),
];

const HAPROXY = [
  request('%r'),
  ...columns('%ci', is.IP, 'ip'),
  ...columns('%cp', is.COUNT, 'fields.remote_port'),
  ...columns('%ft', is.any('web¦web~¦http-in'), 'fields.frontend'),
  ...columns('%b', is.NAME, 'fields.backend'),
  ...columns('%s', is.any('s1¦<NOSRV>¦web-1.eu'), 'fields.server'),
  ...columns('%ST', is.STATUS, 'status'),
  ...columns('%B', is.COUNT, 'bytes'),
  ...columns('%Ta', is.COUNT, 'duration_ms', Number),
  ...columns('%Tw %Tc', is.any('0¦12¦-1')),
  ...columns('%rt %fp', is.COUNT),
  ...columns('%fi', is.IP),
  ...columns('%H', is.HOST),
  ...columns('%HM', is.METHOD, 'method'),
  ...columns('%HU', is.URI, 'url'),
  ...columns('%HP', is.RAW_PATH, 'url'),
  ...columns('%HV', is.PROTOCOL, 'protocol'),
  ...columns('%ID', is.any('7F000001:8296_7F00001E:1F90_4F7B0A69_0003:790A'), 'request_id'),
  ...columns('%tsc', is.any('----¦sH--¦CDVN'), 'fields.termination_state'),
  ...columns('%sslv', is.TLS, 'fields.ssl_protocol'),
  ...columns('%sslc', is.CIPHER, 'fields.ssl_cipher'),
  ...columns('%[var(txn.a)]', is.TEXT, 'fields.var(txn.a)'),
];

const ENVOY = [
  ...columns('%DOWNSTREAM_REMOTE_ADDRESS_WITHOUT_PORT%', is.IP, 'ip'),
  ...columns('%UPSTREAM_LOCAL_ADDRESS%', is.SOCKET, 'fields.upstream_local_address'),
  ...columns('%UPSTREAM_HOST%', is.SOCKET, 'upstream_addr'),
  ...columns('%UPSTREAM_CLUSTER%', is.any('outbound|80||a.b¦shop'), 'fields.upstream_cluster'),
  ...columns('%REQUESTED_SERVER_NAME%', is.HOST, 'fields.requested_server_name'),
  ...columns('%REQ(:METHOD)%', is.METHOD, 'method'),
  ...columns('%REQ(:PATH)%', is.URI, 'url'),
  ...columns('%REQ(:AUTHORITY)%', is.HOST, 'host'),
  ...columns('%REQ(USER-AGENT)%', is.TEXT, 'ua'),
  ...columns('%REQ(X-FORWARDED-FOR)%', is.FORWARDED, 'forwarded_for'),
  ...columns('%REQ(X-REQUEST-ID)% %STREAM_ID%', is.UUID, 'request_id'),
  ...columns('%PROTOCOL%', is.PROTOCOL, 'protocol'),
  ...columns('%RESPONSE_CODE%', is.STATUS, 'status'),
  ...columns('%RESPONSE_FLAGS%', is.any('UH¦UF,URX'), 'fields.response_flags'),
  ...columns('%BYTES_SENT%', is.COUNT, 'bytes'),
  ...columns('%DURATION%', is.COUNT, 'duration_ms', Number),
  ...columns('%RESPONSE_DURATION%', is.COUNT, 'fields.response_duration'),
  ...columns('%UPSTREAM_TRANSPORT_FAILURE_REASON%', is.TEXT, 'fields.upstream_transport_failure_reason'),
];

function conversions(classes: is.Values, files: is.Values): Column[] {
  return [
    ...columns('%t %thread', is.THREAD, 'thread'),
    ...columns('%p', is.LEVEL, 'level'),
    ...columns('%c', is.any('shop.cart¦a_b¦my-app'), 'logger'),
    ...columns('%C', classes, 'class'),
    ...columns('%M', is.FUNCTION, 'function'),
    ...columns('%F', files, 'code_file'),
    ...columns('%L', is.COUNT, 'code_line'),
    ...columns('%m %msg', is.MESSAGE, 'message'),
    ...columns('%X{a}', is.TEXT, 'fields.a'),
    ...columns('%X{traceId}', is.HEX, 'fields.traceId'),
    ...columns('%sequenceNumber', is.COUNT),
    ...columns('%my_own', is.TEXT),
  ];
}

const JAVA = [
  ...conversions(is.CLASS, is.FILE),
  ...columns('%logger', is.LOGGER, 'logger'),
  ...columns('%relative', is.COUNT),
  ...columns('%pid', is.COUNT, 'pid'),
  ...columns('%ndc', is.TEXT),
  ...columns('%l', is.any('com.shop.Cart$1.run(Cart.java:42)'), 'class function code_file code_line').map((it) => ({
    ...it,
    expected: () => ({ class: 'com.shop.Cart$1', function: 'run', code_file: 'Cart.java', code_line: 42 }),
  })),
];

const XPOLOG = [
  ...columns('{text:T,ftype=thread}', is.THREAD, 'thread'),
  ...columns('{text:C,ftype=class}', is.CLASS, 'class'),
  ...columns('{text:M,ftype=method}', is.FUNCTION, 'function'),
  ...columns('{text:R,ftype=reqmethod}', is.METHOD, 'method'),
  ...columns('{text:S,ftype=respstatus} {number:S,ftype=respstatus}', is.STATUS, 'status'),
  ...columns('{text:F,ftype=forwardforip}', is.FORWARDED, 'forwarded_for'),
  ...columns('{priority:P,TRACE;DEBUG;INFO;WARN;ERROR;FATAL}', is.LEVEL, 'level'),
  ...columns('{ip:I}', is.IP, 'ip'),
  ...columns('{url:U}', is.URI, 'url'),
  ...columns('{text:A}', is.TEXT, 'fields.A'),
  ...columns('{string:Message}', is.MESSAGE, 'message'),
];

function hex(text: string): string {
  return Buffer.from(text).toString('hex').replace(/../g, '\\x$&');
}

const TIME_LOCAL = '04/Mar/2026:05:06:07 +0000';
const backslashed = (value: string): string => value.replace(/["\\]/g, '\\$&').replace(/[^ -~]/gu, hex);
const nginx: Writer = { logType: 'nginx', time: ['$time_local', TIME_LOCAL], columns: NGINX };
const percent: Pick<Writer, 'time' | 'escaped'> = { time: ['%t', `[${TIME_LOCAL}]`], escaped: backslashed };
const pattern: Pick<Writer, 'time' | 'pads'> = { time: ['%d', '2026-03-04 05:06:07,000'], pads: true };

export const WRITERS: Writer[] = [
  { ...nginx, directive: 'escape=default', escaped: (value) => value.replace(/["\\]|[^ -~]/gu, hex) },
  { ...nginx, directive: 'escape=json', escaped: (value) => JSON.stringify(value).slice(1, -1) },
  { logType: 'apache', ...percent, directive: 'LogFormat', columns: APACHE },
  { logType: 'tomcat', ...percent, columns: TOMCAT },
  { logType: 'haproxy', time: ['%T', TIME_LOCAL], columns: HAPROXY },
  { logType: 'envoy', time: ['%START_TIME%', '2026-03-04T05:06:07.000Z'], columns: ENVOY },
  { logType: 'log4j', ...pattern, columns: JAVA },
  { logType: 'log5j', ...pattern, columns: JAVA },
  {
    logType: 'log4j2',
    ...pattern,
    columns: [...JAVA, ...columns('%uuid', is.UUID), ...columns('%fqcn', is.CLASS), ...columns('%marker', is.NAME)],
  },
  { logType: 'logback', ...pattern, columns: [...JAVA, ...columns('%contextName', is.NAME)] },
  { logType: 'log4cxx', ...pattern, columns: conversions(is.CPP_CLASS, is.FILE_PATH) },
  {
    logType: 'log4net',
    ...pattern,
    columns: [...conversions(is.DOTNET_CLASS, is.FILE_PATH), ...columns('%identity', is.TEXT, 'user')],
  },
  { logType: 'xpolog', time: ['{date,yyyy-MM-dd HH:mm:ss}', '2026-03-04 05:06:07'], columns: XPOLOG },
];
