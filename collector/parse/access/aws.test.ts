import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';
import { assertParses, type Expected } from './testing.ts';

const REQUEST = 'GET https://example.com:443/a?b=%20 HTTP/2.0';
const CLASSIC = `2026-03-04T05:06:07.089123Z app/shop/0a1b 203.0.113.7:4000 10.0.0.2:80 0.1 0.2 0.001 502 500 90 512 "${REQUEST}" "a \\"b\\"" - -`;
const OLDEST = `h2 ${CLASSIC} arn:group "Root=1-0-1"`;
const ALB = `${OLDEST} "example.com" "arn:cert" 0 2026-03-04T05:06:06.788000Z "waf,forward" "-" "-" "10.0.0.2:80 10.0.0.3:80" "500" "-" "-" TID_1 "-" "-" "-"`;

test('a load balancer, with fewer columns or more', () => {
  const record = {
    time: '2026-03-04T05:06:07.089Z',
    ip: '203.0.113.7',
    host: 'example.com',
    method: 'GET',
    url: '/a?b=%20',
    protocol: 'HTTP/2.0',
    status: 502,
    bytes: 512,
    request_bytes: 90,
    duration_ms: 301,
    ua: 'a "b"',
    upstream_addr: ['10.0.0.2:80'],
    upstream_status: [500],
    upstream_ms: [200],
  };
  assertParses(
    { logType: 'aws-alb' },
    [CLASSIC, OLDEST, ALB, `${ALB} 192.0.2.9 "x y"`].join('\n'),
    record,
    { ...record, request_id: 'Root=1-0-1', 'fields.type': 'h2' },
    { ...record, 'fields.actions_executed': 'waf,forward', 'fields.conn_trace_id': 'TID_1', 'fields.extra': undefined },
    { ...record, 'fields.extra': '192.0.2.9 "x y"' },
  );
});

test('requests that reached no target, malformed ones, and IPv6', () => {
  const cases: [string, string, Expected][] = [
    ['10.0.0.2:80 0.1 0.2 0.001 502 500', '- -1 -1 -1 503 -', { duration_ms: undefined, upstream_addr: undefined }],
    ['0.2 0.001', '-1 -1', { duration_ms: undefined, upstream_ms: undefined, 'fields.request_processing_time': '0.1' }],
    ['0.1 0.2 0.001', '0.000071 0.001002 0.000033', { duration_ms: 1.106 }],
    [REQUEST, '- http://lb.example:80- -', { host: 'lb.example', url: undefined, method: undefined }],
    [REQUEST, '- - - ', { request: undefined, url: undefined }],
    [REQUEST, 'GET http://[2001:db8:1::1]:80/a:1 HTTP/1.1', { host: '2001:db8:1::1', url: '/a:1' }],
    ['203.0.113.7:4000', '2001:db8::7:4000', { ip: '2001:db8::7' }],
    ['203.0.113.7:4000', '[2001:db8::7]:4000', { ip: '2001:db8::7' }],
  ];
  for (const [from, to, record] of cases) assertParses({ logType: 'aws-alb' }, ALB.replace(from, to), record);
  assert.deepEqual(parseAll({ logType: 'aws-alb' }, OLDEST.slice(0, -3)).records, []);
});

test("S3's requests and its own work, with fewer columns or more", () => {
  const start = '0a1b shop [04/Mar/2026:05:06:07 +0000]';
  const oldest = `${start} 203.0.113.7 arn:ann 7C1D REST.GET.OBJECT a.png "GET /a.png HTTP/1.1" 304 - - 512 12 9 "-" "a "b" c" -`;
  const record = {
    time: '2026-03-04T05:06:07.000Z',
    ip: '203.0.113.7',
    user: 'arn:ann',
    request_id: '7C1D',
    url: '/a.png',
    status: 304,
    bytes: 0,
    duration_ms: 12,
    ua: 'a "b" c',
    'fields.object_size': '512',
  };
  assertParses(
    { logType: 'aws-s3' },
    [
      oldest,
      `${oldest} aGk= SigV4 AES AuthHeader shop.example TLSv1.3 - Yes eu-west-1`,
      `${start} - AmazonS3 7C1E S3.EXPIRE.OBJECT a.png - - - - 512 - - - - - aGk= - - - - -`,
    ].join('\n'),
    { ...record, host: undefined },
    { ...record, host: 'shop.example', 'fields.acl_required': 'Yes', 'fields.extra': 'eu-west-1' },
    { ip: undefined, url: undefined, status: undefined, 'fields.operation': 'S3.EXPIRE.OBJECT' },
  );
});
