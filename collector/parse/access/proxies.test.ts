import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';
import { assertParses, FORWARDED, fixture, GET, HEAD, POST, REFERER, UA } from './testing.ts';

const TIME = '2026-03-04T05:06:07.000Z';
const COMBINED = '192.0.2.1 - - [04/Mar/2026:05:06:07 +0000] "GET /a HTTP/2.0" 200 5 "-" "curl"';
const REQUEST = { time: TIME, ip: '192.0.2.1', method: 'GET', url: '/a', status: 200, ua: 'curl' };

test('real Caddy: JSON, other units, and the console format', () => {
  const first = {
    ...GET,
    time: '2026-12-21T10:36:48.859Z',
    host: 'example.com',
    bytes: 2,
    duration_ms: 0.02122,
    referer: REFERER,
    ua: UA,
    request_id: 'req-1',
    forwarded_for: FORWARDED,
    level: 'info',
    'fields.http_accept': 'text/html, */*',
    'fields.http_cookie': undefined,
    'fields.sent_http_server': 'Caddy',
  };
  for (const name of ['caddy', 'caddy-units', 'caddy-console']) {
    assertParses(
      { logType: 'caddy' },
      fixture(name),
      first,
      { ...HEAD, duration_ms: 0.014637 },
      { ...POST, ua: undefined },
    );
  }
});

test("Caddy's older and newer names for the client, and lines that are no requests", () => {
  const entry = (request: object): string =>
    JSON.stringify({ ts: 1772600767, duration: 2e-7, request: { uri: '/', ...request } });
  assertParses({ logType: 'caddy' }, entry({ remote_addr: '[::1]:80' }), {
    time: TIME,
    ip: '::1',
    duration_ms: 0.0002,
  });
  assertParses({ logType: 'caddy' }, entry({ remote_ip: '10.0.0.1', client_ip: '192.0.2.1' }), { ip: '192.0.2.1' });
  assert.equal(parseAll({ logType: 'caddy' }, '{"msg":"started"}\nnull\n{"request"\nx\t{}').rejects.length, 4);
});

test('Traefik', () => {
  const upstream = { duration_ms: 12, upstream_addr: ['http://10.0.0.2:80'], 'fields.router': 'web@docker' };
  assertParses({ logType: 'traefik' }, `${COMBINED} 7 "web@docker" "http://10.0.0.2:80" 12ms`, {
    ...REQUEST,
    ...upstream,
  });
  assertParses({ logType: 'traefik-ingress' }, `${COMBINED} 7 "-" - 0ms`, { ...REQUEST, upstream_addr: undefined });
});

test('ingress-nginx, with a retry and with fields of its own', () => {
  const line = `${COMBINED} 128 0.245 [shop-web-80] [] 10.0.0.2:80, 10.0.0.3:80 0, 5 0.100, 0.145 502, 200 r1`;
  const record = { ...REQUEST, request_bytes: 128, duration_ms: 245, upstream_ms: [100, 145], request_id: 'r1' };
  assertParses({ logType: 'ingress-nginx' }, line, { ...record, upstream_status: [502, 200] });
  assertParses({ logType: 'nginx-ingress' }, `${line} more`, { ...record, 'fields.extra': 'more' });
});

test('Nginx Proxy Manager', () => {
  const middle = '- GET https a.example "/a" [Client 192.0.2.1] [Length 5] [Gzip -]';
  assertParses(
    { logType: 'npm' },
    `[04/Mar/2026:05:06:07 +0000] HIT 502, 304 200 ${middle} [Sent-to app] "curl" "-"\n[04/Mar/2026:05:06:07 +0000] 200 ${middle} "curl" "-"`,
    {
      ...REQUEST,
      host: 'a.example',
      upstream_status: [502, 304],
      upstream_addr: ['app'],
      'fields.upstream_cache_status': 'HIT',
    },
    { ...REQUEST, bytes: 5 },
  );
});

test("Envoy's default, Istio's, and a format string", () => {
  const head = '[2026-03-04T05:06:07.000Z] "GET /a HTTP/2" 200 -';
  const tail = '154 5 226 100 "192.0.2.1, 10.0.0.1" "curl" "r1" "a.example" "10.0.2.1:80"';
  const record = { ...REQUEST, request_bytes: 154, bytes: 5, duration_ms: 226, upstream_ms: [100], host: 'a.example' };
  assertParses(
    { logType: 'envoy' },
    [
      `${head} ${tail}`,
      `${head} via_upstream - "-" ${tail} inbound|80|| 127.0.0.6:1 10.0.2.1:80 10.0.0.9:2 - default`,
      '[2026-03-04T05:06:07.000Z] "- - -" 0 UF,URX 0 0 1 - "-" "-" "-" "-" "-"',
    ].join('\n'),
    { ...record, request_id: 'r1', upstream_addr: ['10.0.2.1:80'], fields: undefined },
    { ...record, ip: '10.0.0.9', 'fields.route_name': 'default' },
    { status: 0, url: undefined, fields: { response_flags: 'UF,URX' } },
  );
  const logFormat = '%START_TIME(%Y/%m/%d %H:%M:%S.%3f)% %DOWNSTREAM_REMOTE_ADDRESS% %REQ(X-Tenant):9%\\n';
  const custom = { time: '2026-03-04T05:06:07.089Z', ip: '::1', 'fields.http_x_tenant': 'acme' };
  assertParses({ logType: 'envoy', logFormat }, '2026/03/04 05:06:07.089 [::1]:5 acme', custom);
});

test('SafeLine in both its styles, and Zoraxy', () => {
  const record = { ...REQUEST, host: 'a.example' };
  const values = ['"a.example"', '"GET /a HTTP/1.1"', '200', '5', '"-"', '"curl"'];
  assertParses(
    { logType: 'safeline' },
    `192.0.2.1 - - [04/Mar/2026:05:06:07 +0000] ${values.join(' ')} "10.0.0.1"\n192.0.2.1 | - | 04/Mar/2026:05:06:07 +0000 | ${values.join(' | ')}`,
    { ...record, forwarded_for: ['10.0.0.1'] },
    { ...record, user: undefined },
  );
  const barred = `192.0.2.1 | - | 04/Mar/2026:05:06:07 +0000 | ${values.join(' | ')}`;
  for (const gap of [' ', ' | ']) {
    assertParses({ logType: 'safeline' }, `${barred}${gap}"10.0.0.1"`, { ...record, forwarded_for: ['10.0.0.1'] });
  }
  const line =
    '[2026-03-04 05:06:07.000000] [router:host-http] [origin:a.example] [client: 192.0.2.1:5] [useragent: curl] GET /a 200';
  assertParses({ logType: 'zoraxy' }, line, record);
});

test("nginx-ingress reads its controller's own lines", () => {
  const line = 'W0304 05:06:07.089123       7 controller.go:190] "no endpoints" service="shop/web"';
  const record = {
    time: '2026-03-04T05:06:07.089Z',
    level: 'warning',
    pid: 7,
    code_file: 'controller.go',
    code_line: 190,
  };
  assertParses({ logType: 'nginx-ingress' }, line, { ...record, message: '"no endpoints" service="shop/web"' });
});
