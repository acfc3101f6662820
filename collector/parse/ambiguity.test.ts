import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ambiguitiesOf } from './ambiguity.ts';
import { logTypeNamed } from './log-types.ts';
import { SETTINGS } from './testing/samples.ts';

function warningsOf(logType: string | undefined, logFormat: string): string[] {
  return ambiguitiesOf(logTypeNamed(logType).layouts(logFormat, undefined));
}

const COMBINED =
  '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"';

const CLEAR: Record<string, string[]> = {
  nginx: [
    COMBINED,
    `${COMBINED} $http_x_forwarded_for $host $request_time $upstream_response_time $pipe $gzip_ratio`,
    `$host:$server_port ${COMBINED} $ssl_protocol/$ssl_cipher $upstream_cache_status $request_id`,
    `${COMBINED} rt=$request_time uct="$upstream_connect_time" cs=$upstream_cache_status a=$cookie_a b=$cookie_b`,
    `${COMBINED} $request_length $request_time [$proxy_upstream_name] [$proxy_alternative_upstream_name] $upstream_addr $upstream_response_length $upstream_response_time $upstream_status $req_id`,
    '[$time_local] $remote_addr - $remote_user - $server_name $host to: $upstream_addr: $request $status upstream_response_time $upstream_response_time msec $msec request_time $request_time',
    '$remote_addr [$time_local] $request $status $http_user_agent',
    '$remote_addr $request_method $scheme://$host$request_uri $status $http_user_agent',
    '$time_iso8601\t$remote_user\t$http_referer\t$http_user_agent',
    'time:$time_iso8601\thost:$remote_addr\treq:$request\tua:$http_user_agent\treferer:$http_referer',
  ],
  apache: [
    '%v:%p %h %l %u %t "%r" %>s %O "%{Referer}i" "%{User-Agent}i" %D',
    '%t %h %{SSL_PROTOCOL}x %{SSL_CIPHER}x "%r" %b',
    '%{Referer}i -> %U',
  ],
  tomcat: ['%h %l %u %t "%r" %s %b %D %S %I'],
  haproxy: [
    '${HAPROXY_HTTP_LOG_FMT}',
    '${HAPROXY_HTTPS_LOG_FMT}',
    '${HAPROXY_TCP_LOG_FMT}',
    '${HAPROXY_HTTP_LOG_FMT} %ID',
  ],
  envoy: [
    '[%START_TIME%] "%REQ(:METHOD)% %REQ(:PATH)% %PROTOCOL%" %RESPONSE_CODE% %RESPONSE_FLAGS% %RESPONSE_CODE_DETAILS% %CONNECTION_TERMINATION_DETAILS% "%REQ(USER-AGENT)%" "%REQ(X-REQUEST-ID)%" %UPSTREAM_CLUSTER% %UPSTREAM_LOCAL_ADDRESS% %DOWNSTREAM_REMOTE_ADDRESS% %REQUESTED_SERVER_NAME% %ROUTE_NAME%',
  ],
  log4j: [
    '%d [%t] %-5p %c - %m%n',
    '%d %p %c: %m',
    '%r [%t] %p %c %x - %m%n',
    '%d %t %p %m',
    '[%d] %p %m (%c)%n',
    '%d{ISO8601} - %-5p [%t:%C{1}@%L] - %m%n',
    '%d{ISO8601} [myid:%X{myid}] - %-5p [%t:%C{1}@%L] - %m%n',
    '%d %5p [%t] (%F:%L) - %m%n',
    '%d %-5p %c{1}:%L - %m%n',
    '%d %p [%t] %C.%M(%F:%L) | %m%n',
    '%d %p %m [%t]%n',
    '{"time":"%d","thread":"%t","message":"%m","logger":"%c"}%n',
  ],
  log4j2: ['[%d{ISO8601}][%-5p][%-25c{1.}] [%node_name]%marker %m%n'],
  logback: [
    '%d{HH:mm:ss.SSS} [%thread] %-5level %logger{36} -%kvp- %msg%n',
    '%clr(%d){faint} %clr(%5p) %clr(${PID:- }){magenta} %clr(---){faint} %clr([%15.15t]){faint} %clr(%-40.40logger{39}){cyan} %clr(:){faint} %m%n%wEx',
    '%d %5p ${PID:-} --- %esb(){APPLICATION_NAME}%esb{APPLICATION_GROUP}[%t] ${LOG_CORRELATION_PATTERN:-}%-40.40logger{39} : %m%n',
    '%d %5p [${spring.application.name:-},%X{traceId:-},%X{spanId:-}] [%t] %c : %m%n',
  ],
  log4net: ['%date [%thread] %-5level %logger [%property{NDC}] - %message%newline'],
};

test('formats that people commonly use get no warning', () => {
  const warned = Object.entries(CLEAR).flatMap(([type, formats]) =>
    formats.flatMap((format) => warningsOf(type, format).map((warning) => [format, warning])),
  );
  assert.deepEqual(warned, []);
});

test('of the formats in the docs and the fixtures, only those with bare free text get one', () => {
  const warned = SETTINGS.flatMap(({ logType, logFormat }) => (logFormat ? warningsOf(logType, logFormat) : []));
  assert.deepEqual(
    warned.map((warning) => /ambiguous: (.*?)(?:, which|\. )/.exec(warning)?.[1]),
    ['$arg_a and $args can both hold "|"', '%u and %U can both hold "|"'],
  );
});

const AMBIGUOUS: [type: string, format: string, left: string, right: string, separator: string, taker: string][] = [
  ['log4j', '%d %t %m', '%t', '%m', ' ', '%m'],
  ['log4j', '%d %p %t - %m', '%t', '%m', ' - ', '%m'],
  ['log4j', '%d [%t:%X{a}] %m', '%t', '%X{a}', ':', '%X{a}'],
  ['log4j', '%d [%X{a} %X{b}] %m', '%X{a}', '%X{b}', ' ', '%X{b}'],
  ['log4j', '%d %t:%L:%m', '%t', '%m', ':', '%m'],
  ['log4j', '%d [%t.%C] %m', '%t', '%C', '.', '%C'],
  ['log4j', '%d %m %t', '%m', '%t', ' ', '%m'],
  ['log4j2', '%d %t%notEmpty{ <%marker>} %m', '%t', '%m', ' ', '%m'],
  ['log4j2', '%d %notEmpty{%marker }%m', '%marker', '%m', ' ', '%marker'],
  ['logback', '%d %X %m', '%X', '%m', ' ', '%m'],
  ['log4cxx', '%d [%T:%C] %m', '%T', '%C', ':', '%C'],
  ['nginx', '$http_referer $http_user_agent', '$http_referer', '$http_user_agent', ' ', '$http_user_agent'],
  ['nginx', '$upstream_addr, $http_x_forwarded_for', '$upstream_addr', '$http_x_forwarded_for', ', ', '$upstream_addr'],
  ['nginx', '$remote_user|$status|$cookie_a', '$remote_user', '$cookie_a', '|', '$cookie_a'],
  ['apache', '%a:%u %t', '%a', '%u', ':', '%u'],
  ['xpolog', '[{text:A}] {string:B}\n{text:C};{string:D}', '{text:C}', '{string:D}', ';', '{string:D}'],
];

for (const [type, format, left, right, separator, taker] of AMBIGUOUS) {
  test(`${JSON.stringify(format)} is ambiguous`, () => {
    const [warning = '', ...more] = warningsOf(type, format);
    assert.deepEqual(more, []);
    assert.ok(warning.includes(`ambiguous: ${left} and ${right} can both hold "${separator}"`), warning);
    assert.ok(warning.includes(`goes to ${taker}. Put quotes around`), warning);
  });
}

test('values with nothing between them are named', () => {
  assert.match(warningsOf('log4j', '%d %c%m').join(), /ambiguous: nothing shows where %c ends and %m starts/);
});

test('a very long format is checked, or said to be too long for that', () => {
  const columns = (text: string, separator: string): string => Array(990).fill(text).join(separator);
  assert.deepEqual(warningsOf('nginx', columns('"$a"', ' ')), []);
  assert.match(warningsOf('nginx', `$a|${columns('$status', '|')}`).join(), /may be ambiguous/);
});
