import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import { parseAll } from '../../testing/parse.ts';
import { assertParses, BAD, FORWARDED, fixture, GET, HEAD, POST, pastedFrom, REFERER, UA } from './testing.ts';

const TIME = '2026-12-21T14:10:03.000Z';
const EXACT_TIME = '2026-12-21T14:10:03.846Z';
const UPSTREAMS = { upstream_addr: ['127.0.0.1:18488', '127.0.0.1:18489'], upstream_status: [502, 200] };
const COMMON = '192.0.2.1 - - [04/Mar/2026:05:06:07 +0100] "GET / HTTP/1.1" 200 5';
const COMBINED = `${COMMON} "-" "curl"`;

function directive(name: string): { logFormat: string } {
  return { logFormat: pastedFrom('nginx.conf', new RegExp(`log_format ${name} [^;]*;`)) };
}

test("real nginx: combined and main, by default and by main's directive", () => {
  const rest = [
    { ...HEAD, bytes: 0, user: undefined, referer: undefined, forwarded_for: undefined },
    { ...POST, ua: undefined },
    { ...BAD, request: 'HELLO', method: undefined },
    { ...BAD, request: '\\x16\\x03\\x01\\x00\\xEE' },
    { ...BAD, url: '/a b"c' },
  ];
  const first = { ...GET, time: TIME, user: 'jo ann', bytes: 2, referer: REFERER, ua: UA, fields: undefined };
  assertParses({}, fixture('nginx-combined'), first, ...rest);
  for (const settings of [{ logType: 'Tengine' }, directive('main')]) {
    assertParses(settings, fixture('nginx-main'), { ...first, forwarded_for: FORWARDED }, ...rest);
  }
});

test('real nginx: unquoted lists, and an empty host', () => {
  const first = { ...GET, ...UPSTREAMS, time: TIME, forwarded_for: FORWARDED, upstream_ms: [0, 1], duration_ms: 1 };
  const bad = { ...BAD, host: undefined, upstream_addr: undefined, request_id: /^[\da-f]{32}$/ };
  assertParses(directive('upstream'), fixture('nginx-upstream'), first, HEAD, { ...POST, ...UPSTREAMS }, bad, bad, bad);
});

test('real nginx: escape=json, pasted whole or bare', () => {
  const first = { ...GET, time: EXACT_TIME, ua: UA, forwarded_for: FORWARDED, upstream_status: [502, 200] };
  const rest = [{ ...HEAD, user: undefined }, POST, BAD, { request: '\\x16\\x03\\x01\\x00\\xEE' }, { url: '/a b"c' }];
  const bare = [...directive('json').logFormat.matchAll(/'(.*)'/g)].map(([, text]) => text).join('');
  for (const settings of [directive('json'), { logFormat: bare }])
    assertParses(settings, fixture('nginx-json'), first, ...rest);
});

test('real nginx: escape=none, with tabs and empty values at the end', () => {
  const first = { time: TIME, user: 'jo ann', ua: UA, upstream_status: [502, 200], referer: REFERER };
  const rest = [{ ip: '::1', status: 404, ua: undefined }, { upstream_status: [502, 200] }, BAD, BAD, BAD];
  assertParses(directive('none'), fixture('nginx-none'), first, ...rest);
});

test('real nginx: variables with nothing between them', () => {
  const [host, bad] = ['example.com', { ...BAD, host: undefined, url: undefined }];
  const good = [GET, HEAD, POST].map((request) => ({ ...request, host }));
  assertParses(directive('pieces'), fixture('nginx-pieces'), ...good, bad, bad, bad);
});

test('real nginx: every documented variable', () => {
  const first = {
    ...GET,
    ...UPSTREAMS,
    time: EXACT_TIME,
    host: 'example.com',
    bytes: 2,
    request_bytes: 287,
    pid: 15488,
    ua: UA,
    'fields.arg_a': '1',
    'fields.binary_remote_addr': '\\x7F\\x00\\x00\\x01',
    'fields.bytes_sent': '144',
    'fields.cookie_sid': 'abc',
    'fields.http_accept': 'text/html, */*',
    'fields.request_completion': 'OK',
    'fields.sent_http_content_type': 'text/plain',
  };
  const post = { ...POST, 'fields.request_body': 'x=1', 'fields.content_length': '3' };
  assertParses(directive('all'), fixture('nginx-all'), first, HEAD, post, BAD, BAD, BAD);
});

test('the default type takes trailing fields, and the ones that NginxPulse knows by their place', () => {
  const trace = { duration_ms: 134, request_bytes: 33, upstream_ms: [133], host: 'example.com', request_id: 'r1' };
  const cases: [string, Record<string, unknown>][] = [
    [`${COMBINED} rt=0.1 "x y"`, { ua: 'curl', 'fields.extra': 'rt=0.1 "x y"' }],
    [`${COMBINED} "203.0.113.7" 0.012`, { forwarded_for: ['203.0.113.7'], 'fields.extra': '0.012' }],
    [`${COMBINED} "no list at all"`, { forwarded_for: undefined, 'fields.extra': '"no list at all"' }],
    [`${COMMON} 17`, { bytes: 5, 'fields.extra': '17' }],
    [`${COMBINED} 0.134 33 0.133 10.0.0.2:80 example.com r1`, trace],
    [`${COMBINED} 33 0.134 0.133 10.0.0.2:80 example.com r1`, trace],
    [`${COMBINED} 0.1 0.2 a b c`, { duration_ms: undefined, host: undefined }],
    [COMBINED.replace(/\[.*\]/, '[2026-03-04T05:06:07+01:00]'), { time: '2026-03-04T04:06:07.000Z' }],
    [COMBINED.replace('192.0.2.1', 'unix:'), { ip: 'unix:' }],
    [COMBINED.replace('192.0.2.1', 'fe80::1%eth0'), { ip: 'fe80::1%eth0' }],
    [COMBINED.replace('GET / HTTP/1.1', ''), { request: undefined, method: undefined, status: 200 }],
    [COMBINED.replace('- - ', '- a [b] '), { user: 'a [b]' }],
  ];
  for (const [line, record] of cases) assertParses({}, line, record);
});

test('a format may be pasted in any of its usual forms', () => {
  for (const logFormat of [
    '$remote_addr "$request" $status',
    '$remote_addr \\"$request\\" ${status}\n',
    `'$remote_addr "$request" '\r\n  '$status';`,
    '"$remote_addr \\"$request\\" $status"',
    `main '$remote_addr "$request" $status'`,
    `escape=json '$remote_addr "$request" $status'`,
    `# ours\n  log_format  main  escape=default '$remote_addr ' # who\n '"$request" $STATUS' ;\naccess_log a.log main;`,
  ]) {
    assertParses({ logFormat }, '192.0.2.1 "GET / HTTP/1.1" 200', { ip: '192.0.2.1', url: '/', status: 200 });
  }
  assertParses({ logFormat: '"$host" "$status"' }, '"a" "200"', { host: 'a', status: 200 });
  assertParses({ logFormat: `log_format a '$status' 'ms';` }, '200ms', { status: 200 });
});

test('upstream groups, gaps in lists, and an X-Forwarded-For that is no list', () => {
  const logFormat = '$remote_addr "$http_x_forwarded_for" $upstream_addr $upstream_status $upstream_response_time';
  assertParses({ logFormat }, '::1 "a b" 10.0.0.1:80, unix:/s : app 502, - : 200 1.001, - : 0.5', {
    forwarded_for: ['a b'],
    upstream_addr: ['10.0.0.1:80', 'unix:/s', 'app'],
    upstream_status: [502, null, 200],
    upstream_ms: [1001, null, 500],
  });
});

test('with no address in the format, the first forwarded one is the client', () => {
  const record = { ip: '203.0.113.7', forwarded_for: FORWARDED, fields: undefined };
  assertParses({ logFormat: '$http_x_forwarded_for $status' }, '203.0.113.7, 198.51.100.2 200', record);
});

test("an unknown variable is kept, and NginxPulse's configs may pair any type with nginx's notation", () => {
  for (const logType of ['nginx', 'apache', 'iis', 'caddy', 'haproxy', 'envoy', 'traefik', 'npm']) {
    const settings = { logType, logFormat: '$real_client_ip $status $geoip_city|$a$b' };
    assertParses(settings, '192.0.2.1 200 New York|xy', {
      ip: '192.0.2.1',
      fields: { geoip_city: 'New York', a_b: 'xy' },
    });
  }
});

test('a line with more than its format has is rejected, not read into its last value', () => {
  const { records, rejects } = parseAll({ logFormat: '$status "$http_user_agent"' }, '200 "curl" "10.0.0.1"');
  assert.deepEqual([records.length, rejects.length], [0, 1]);
});

test('a torn line or a prefix is not read into the user of the line after it', () => {
  const lines = [COMBINED.slice(0, 40) + COMBINED, `Mar 4 05:06:07 web nginx: ${COMBINED}`];
  for (const logType of ['nginx', 'apache']) {
    assert.deepEqual(parseAll({ logType, envelope: 'none' }, lines.join('\n')).records, []);
    const [one] = parseAll({ logType }, COMBINED).records;
    assert.deepEqual(parseAll({ logType }, `${COMBINED}\r${COMBINED}`).records, [one, one]);
  }
});

test('a format that cannot work is refused by name', () => {
  assertRefused('nginx', '$status $remote_user$http_referer', /\$remote_user\$http_referer can't be read back/);
  assertRefused('nginx', '$status$body_bytes_sent', /\$status\$body_bytes_sent/);
  assertRefused('nginx', '%h %l %u', /set logType/);
  assertRefused('nginx', '$status ${host', /\$\{host lacks/);
  assertRefused('nginx', "log_format a escape=xml '$status';", /escape=xml/);
  assertRefused('nginx', "log_format a '$status", /not closed/);
  assertRefused('nginx', "log_format a '$status';\nlog_format b '$host';", /several/);
});
