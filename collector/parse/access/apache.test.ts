import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import type { ParseSettings } from '../types.ts';
import { assertParses, BAD, FORWARDED, fixture, GET, HEAD, POST, pastedFrom, REFERER, UA } from './testing.ts';

const logType = 'apache';
const TIME = '2026-12-21T10:37:24.000Z';
const EXACT_TIME = '2026-12-21T10:37:24.436Z';

function directive(name: string): ParseSettings {
  return { logType, logFormat: pastedFrom('apache.conf', new RegExp(`CustomLog logs/apache-${name}\\.log.*`)) };
}

test('real Apache: the stock formats, by default and by their directives', () => {
  const headers = { bytes: 244, referer: REFERER, ua: UA };
  const own = { common: { bytes: 2 }, combined: headers, vhost: { ...headers, host: 'example.com' } };
  for (const [name, more] of Object.entries(own)) {
    const first = { ...GET, time: TIME, user: 'jo ann', host: undefined, ...more };
    const rest = [{ ...HEAD, user: undefined }, POST, { request: 'HELLO' }, { request: '\\x16\\x03\\x01' }, BAD];
    for (const settings of [{ logType }, directive(name)])
      assertParses(settings, fixture(`apache-${name}`), first, ...rest);
  }
});

test('real Apache: X-Forwarded-For in place of the address', () => {
  const first = { ip: FORWARDED[0], forwarded_for: FORWARDED, user: 'jo ann', duration_ms: 1 };
  assertParses(directive('proxied'), fixture('apache-proxied'), first, { ip: undefined, bytes: 0 }, {}, BAD, BAD, BAD);
});

test('real Apache: times in pieces, by strftime, and in JSON', () => {
  const first = { ...GET, time: EXACT_TIME, duration_ms: 1.024, 'fields.cookie_sid': 'abc' };
  assertParses(directive('pieces'), fixture('apache-pieces'), first, { ...HEAD, bytes: 0 }, POST, BAD, BAD, BAD);
  const json = { time: EXACT_TIME, url: GET.url, ua: UA };
  assertParses(directive('json'), fixture('apache-json'), json, { url: '/missing' }, {}, BAD, { url: undefined }, BAD);
  const late = { time: '2026-12-21T10:37:24.437Z' };
  assertParses(directive('strftime'), fixture('apache-strftime'), late, { ip: '::1' }, {}, BAD, BAD, BAD);
});

test('real Apache: every specifier, and conditions', () => {
  const first = {
    ...GET,
    time: EXACT_TIME,
    user: 'jo ann',
    host: 'example.com',
    bytes: 2,
    request_bytes: 287,
    duration_ms: 1.024,
    pid: 9318,
    thread: '139937612285632',
    ua: undefined,
    'fields.request_filename': '/srv/www/ok',
    'fields.http_accept': 'text/html, */*',
    'fields.sent_http_content_length': '2',
    'fields.local_port': '18480',
    'fields.remote_port': '60590',
    'fields.bytes_transferred': '531',
  };
  const head = { ...HEAD, 'fields.log_id': '7BmCcSJA4sQ' };
  assertParses(directive('all'), fixture('apache-all'), first, head, POST, BAD, BAD, BAD);
});

test('the default type tells its formats apart on untidy lines', () => {
  const rest = '[04/Mar/2026:05:06:07 +0000] "-" 408 - "-" "a \\"b\\""';
  const record = { status: 408, bytes: 0, ua: 'a "b"', request: undefined };
  for (const [start, more] of Object.entries({
    '::1 - jo ann': { ip: '::1', user: 'jo ann', host: undefined },
    'my-host.example ident ""': { ip: 'my-host.example', user: undefined, 'fields.remote_ident': 'ident' },
    'example.com:443 my-pc.example - jo ann': { host: 'example.com', ip: 'my-pc.example', user: 'jo ann' },
    'example.com 192.0.2.1 - -': { host: 'example.com', ip: '192.0.2.1', user: undefined },
    '::1 - ann@https://id.example': { user: 'ann@https://id.example' },
    'example.com:443 ::1 - -': { host: 'example.com', ip: '::1', user: undefined },
  })) {
    assertParses({ logType }, `${start} ${rest}`, { ...record, ...more });
    assertParses({ logType }, `${start} ${rest} 12 34`, { ...record, ...more, 'fields.extra': '12 34' });
  }
});

test('a format may be pasted in any of its usual forms', () => {
  for (const logFormat of [
    '%h "%r" %>s',
    '%h \\"%r\\" %>s',
    '"%h \\"%r\\" %>s"',
    '"%h \\"%r\\" %>s" mine',
    '  # ours\r\n  logformat "%h \\"%r\\" \\\r\n%>s" mine\r\n',
    'CustomLog "|/usr/bin/rotatelogs /var/log/a.%Y 86400" "%h \\"%r\\" %>s" env=!quiet',
    'LogFormat "%h \\"%r\\" %>s" mine\nCustomLog logs/a.log mine',
  ]) {
    assertParses({ logType, logFormat }, '192.0.2.1 "GET / HTTP/1.1" 200', { ip: '192.0.2.1', url: '/', status: 200 });
  }
  assertParses({ logType, logFormat: '"%h" "%>s"' }, '"::1" "200"', { ip: '::1', status: 200 });
});

test('units, the final status, conditions on times and unknown specifiers', () => {
  const cases: [string, string, Record<string, unknown>][] = [
    ['%T', '2', { duration_ms: 2000 }],
    ['%{s}T', '2', { duration_ms: 2000 }],
    ['%T/%D', '1/1000001', { duration_ms: 1000.001 }],
    ['%s %>s', '302 200', { status: 200, 'fields.original_status': '302' }],
    ['%404t %404b %>s', '- - 200', { bytes: undefined, status: 200 }],
    ['%{sec}t.%{usec_frac}t', '1772600767.089999', { time: '2026-03-04T05:06:07.089Z' }],
    ['%{SSL_PROTOCOL}x %{ratio}n%% %Z', 'TLSv1.3 40% z', { fields: { SSL_PROTOCOL: 'TLSv1.3', ratio: '40', Z: 'z' } }],
    ['%{Host}i%U%q', 'example.com:81/a?b', { host: 'example.com', url: '/a?b' }],
    ['combinedio', '::1 - - [04/Mar/2026:05:06:07 +0000] "-" 200 1 "-" "-" 2 3', { bytes: 1, request_bytes: 2 }],
  ];
  for (const [logFormat, line, record] of cases) assertParses({ logType, logFormat }, line, record);
});

test('a format that cannot work is refused by name', () => {
  assertRefused(logType, '%h %{Referer', /"%\{Referer" does not start with a whole specifier/);
  assertRefused(logType, '%h %{%Q}t', /%Q is no conversion/);
  assertRefused(logType, '%h %u%r', /%u%r can't be read back/);
  assertRefused(logType, 'CustomLog a.log mine', /"mine" has no specifier/);
  assertRefused(logType, 'LogFormat "%h" a\nLogFormat "%a" b', /2 formats/);
});
