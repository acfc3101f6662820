import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import { parseAll } from '../../testing/parse.ts';
import { assertParses, BAD, fixture, GET, HEAD, POST, pastedFrom, UA } from './testing.ts';

const logType = 'haproxy';
const LINE =
  '192.0.2.1:5 [04/Mar/2026:05:06:07.089] web~ app/s1 10/0/30/69/109 200 27 - - ---- 1/1/1/1/0 0/0 "GET /a HTTP/1.1"';

function linesOf(name: string, custom: boolean): string {
  const lines = String(fixture(name)).split('\n');
  return lines.filter((line) => line.includes('custom ') === custom).join('\n');
}

test('real HAProxy: the HTTP, TCP and HTTPS formats, raw and by syslog', () => {
  const bad = { ...BAD, request: '<BADREQ>', upstream_ms: undefined };
  const rest = [HEAD, POST, bad, bad, bad, { status: 408, duration_ms: 1001 }];
  const tcp = { status: undefined, 'fields.backend': 'app-tcp' };
  for (const name of ['haproxy', 'haproxy-syslog']) {
    assertParses(
      { logType, timeZone: 'Asia/Kolkata' },
      linesOf(name, false),
      { ...GET, time: '2026-12-21T10:36:38.737Z', bytes: 73, 'fields.frontend': 'plain', 'fields.server': 's1' },
      ...rest,
      { ...GET, bytes: 73, 'fields.request_headers': `example.com|${UA}`, 'fields.response_headers': 'text/plain' },
      ...rest,
      { ...tcp, bytes: 85 },
      { ...tcp, ip: '::1' },
      ...[tcp, tcp, tcp, tcp],
      { ...tcp, duration_ms: 1000, 'fields.termination_state': 'cD' },
      { ...GET, 'fields.ssl_protocol': 'TLSv1.3', 'fields.ssl_fc_sni': 'example.com' },
    );
  }
});

test('real HAProxy: a log-format of its own', () => {
  const settings = { logType, logFormat: pastedFrom('haproxy.cfg', /log-format.*/) };
  const first = { ...GET, time: '2026-12-21T10:36:45.997Z', request_bytes: 251, 'fields.capture.req.hdr(0)': UA };
  const bad = { method: undefined, url: undefined, upstream_addr: undefined };
  for (const name of ['haproxy', 'haproxy-syslog']) {
    assertParses(settings, linesOf(name, true), first, HEAD, POST, bad, bad, bad, bad);
  }
});

test('the prefixes of syslog daemons', () => {
  const record = { time: '2026-03-04T05:06:07.089Z', ip: '192.0.2.1', duration_ms: 109, upstream_ms: [69] };
  for (const [prefix, pid, host] of [
    ['Mar  4 05:06:07 lb-1 haproxy[14]: ', 14, 'lb-1'],
    ['2026-03-04T05:06:07.089123+00:00 lb-1 haproxy[14]: ', 14, 'lb-1'],
    ['<134>Mar  4 05:06:07 haproxy[14]: ', 14],
    ['haproxy: '],
    ['<6>'],
  ]) {
    assertParses({ logType }, prefix + LINE, { ...record, pid, 'fields.syslog_host': host });
  }
});

test('HTTP/2 targets, escaped bytes, aborted requests and failed handshakes', () => {
  assertParses(
    { logType },
    [
      LINE.replace('/a HTTP/1.1', 'https://a.example:8443/a?b HTTP/2.0'),
      LINE.replace('/a ', '/a#22#01#FF '),
      LINE.replace('69/109 200', '-1/109 -1'),
      '192.0.2.1:5 [04/Mar/2026:05:06:07.089] web/1: SSL handshake failure',
    ].join('\n'),
    { host: 'a.example', url: '/a?b', protocol: 'HTTP/2.0' },
    { url: '/a"\\x01\\xFF' },
    { status: undefined, upstream_ms: undefined },
    { ip: '192.0.2.1', message: 'SSL handshake failure' },
  );
});

test('a log-format may be pasted in any of its usual forms', () => {
  for (const logFormat of [
    '%ci %ST %{+Q}HU',
    'log-format %ci\\ %ST\\ %{+Q}HU',
    '"%ci %ST \\"%HU\\""',
    '%{+Q}o %{-Q}ci %ST %HU',
  ]) {
    assertParses({ logType, logFormat }, '::1 200 "/a b"', { ip: '::1', status: 200, url: '/a b' });
  }
  const logFormat = 'log-format "${HAPROXY_HTTP_LOG_FMT} %ID"';
  assertParses({ logType, logFormat }, `${LINE} r1`, { url: '/a', request_id: 'r1' });
  assertRefused(logType, 'option httplog', /none of HAProxy's variables/);
});

test('real HAProxy: notices, the format with no log option, and CLF', () => {
  const bad = { ...BAD, request: '<BADREQ>', upstream_ms: undefined };
  const rest = [HEAD, POST, bad, bad, bad, { status: 408 }];
  const notices = [
    /^Health check for server gone\/s1 failed/,
    /^Server gone\/s1 is DOWN\. /,
    /^backend '?gone'? has no/,
  ];
  const fields = { syslog_host: 'localhost', remote_port: '58806', server_addr: '127.0.0.1', server_port: '18480' };
  assertParses(
    { logType, timeZone: 'Asia/Kolkata' },
    fixture('haproxy-other'),
    ...notices.map((message) => ({ message, time: '2026-12-24T19:28:53.000Z', pid: 22498 })),
    { time: '2026-12-24T19:28:54.000Z', ip: '127.0.0.1', fields: { ...fields, frontend: 'bare', mode: 'HTTP' } },
    { ip: '::1', 'fields.server_addr': '::1' },
    { ip: '127.0.0.1' },
    {
      ...GET,
      time: '2026-12-24T19:28:56.637Z',
      bytes: 73,
      'fields.frontend': 'clf',
      'fields.request_cookie': undefined,
    },
    ...rest,
    { ...GET, bytes: 73, 'fields.extra': /^"example.com" "Tab/ },
    ...rest,
  );
  const levels = ['warning', 'warning', 'alert'];
  const events = notices.map((message, i) => ({ message, level: levels[i], pid: 22498 }));
  assertParses({ logType }, fixture('haproxy-notices'), ...events);
});

test("each timer of the two CLF forms has its own place, and TCP's has no request", () => {
  const start = '192.0.2.1 - - [04/Mar/2026:05:06:07 +0000]';
  const middle = '27 "" "" 5 089 "web" "app" "s1" 1 2 3 40 50 ---- 1 1 1 1 0 0 0 "" "" ';
  assertParses(
    { logType },
    `${start} "GET /a HTTP/1.1" 200 ${middle}\n${start} "TCP " 000 ${middle}`,
    { time: '2026-03-04T05:06:07.089Z', duration_ms: 50, upstream_ms: [40], request_bytes: undefined },
    { duration_ms: 40, request_bytes: 50, upstream_ms: undefined, status: undefined, request: undefined },
  );
});

test('a notice takes the time of any syslog prefix, also beside a log-format', () => {
  const [time, message] = ['2026-03-04T05:06:07.000Z', 'Proxy web started.'];
  for (const prefix of [
    'Mar  4 05:06:07 lb haproxy[14]: ',
    '2026-03-04T06:06:07+01:00 lb haproxy[14]: ',
    '<133>1 2026-03-04T05:06:07.000000+00:00 lb haproxy 14 - - ',
  ]) {
    assertParses({ logType, logFormat: '%ci %ST' }, prefix + message, { time, message, pid: 14 });
  }
  assertParses({ logType }, `${message}\n<5>${message}`, { message }, { message });
  assertParses({ logType }, '[WARNING] 062/050607 (1) : Exiting', { level: 'warning', pid: 1, message: 'Exiting' });
});

test('a torn line, one in another format, and any other text stay rejects', () => {
  const lines = [
    LINE.slice(0, 70),
    'Server app/s1 200 12',
    'hello',
    '192.0.2.1 said Proxy web started.',
    'Connect from 1',
  ];
  const { records, rejects } = parseAll({ logType }, lines.flatMap((line) => [line, `haproxy[1]: ${line}`]).join('\n'));
  assert.deepEqual([records, rejects.length], [[], 2 * lines.length]);
});
