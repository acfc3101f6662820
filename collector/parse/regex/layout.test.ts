import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';
import { assertParses } from '../access/testing.ts';
import { createParser } from '../parser.ts';

const r = String.raw;

test("NginxPulse's documented example", () => {
  const logRegex = r`^(?P<ip>\S+) - (?P<user>\S+) \[(?P<time>[^\]]+)\] "(?P<request>[^"]+)" (?P<status>\d+) (?P<bytes>\d+) "(?P<referer>[^"]*)" "(?P<ua>[^"]*)"$`;
  assertParses(
    { logRegex, logFormat: '$status', timeLayout: '02/Jan/2006:15:04:05 -0700' },
    r`192.0.2.1 - ann [04/Mar/2026:05:06:07 +0100] "GET /a HTTP/1.1" 200 5 "-" "10\x22 tab"`,
    {
      time: '2026-03-04T04:06:07.000Z',
      ip: '192.0.2.1',
      user: 'ann',
      url: '/a',
      bytes: 5,
      referer: undefined,
      ua: '10" tab',
    },
  );
});

test("groups mean what record keys, nginx's variables and NginxPulse's names do", () => {
  const cases: [string, string, Record<string, unknown>][] = [
    ['client_ip path query user_agent', '[::1]:5 /a b=1 curl', { ip: '::1', url: '/a?b=1', ua: 'curl' }],
    [
      'remote_addr request_time upstream_status',
      '::1 1.001 502,200',
      { ip: '::1', duration_ms: 1001, upstream_status: [502, 200] },
    ],
    ['duration upstream_time authority', '12 7 a:81', { duration_ms: 12, upstream_ms: [7], host: 'a' }],
    [
      'time_iso8601 level code_line',
      '2026-03-04T05:06:07Z WARN 3',
      { time: '2026-03-04T05:06:07.000Z', level: 'warn', code_line: 3 },
    ],
    [
      'site constructor message',
      r`a b C:\new`,
      { site: 'test', fields: { site: 'a', constructor: 'b' }, message: r`C:\new` },
    ],
  ];
  for (const [names, line, record] of cases)
    assertParses({ logRegex: names.replace(/\w+/g, r`(?P<$&>\S+)`) }, line, record);
});

test("Go's syntax: flags, classes, quoting, both ways to name a group, and one name twice", () => {
  const logRegex = r`(?i)\Q(?P<a>\E[(?P<b>](?<method>[[:alpha:]]+) (?:s=(?P<status>\d+)|(?P<status>\d+)s) (?P<user>\p{Han}+)\z`;
  assertParses(
    { logRegex },
    '(?p<A>(GET S=200 中\n(?P<a>bPUT 404s 文',
    { method: 'GET', status: 200 },
    { status: 404, user: '文' },
  );
});

test('the pattern must match the whole line, and the reason says where it stopped', () => {
  const { rejects } = parseAll(
    { logRegex: r`(?P<ip>\S+) (?P<status>\d+)(?P<a>x)? (?P<bytes>\d+)` },
    '::1 200 x\n::1 200 5 more',
  );
  assert.match(rejects[0]?.reason ?? '', /after column 7, on the way to the group bytes/);
  assert.match(rejects[1]?.reason ?? '', /after column 9, on the way to the end/);
});

test('a pattern that would make a backtracking engine run for ever', () => {
  assert.equal(parseAll({ logRegex: '(?P<message>(a+)+)b' }, `${'a'.repeat(50_000)}bc`).rejects.length, 1);
});

test('what Go would refuse is refused', () => {
  assert.throws(() => createParser({ logRegex: '(?P<a>x)(?=y)' }), /no lookaround/);
  assert.throws(() => createParser({ logRegex: '(?P<a>x' }), /not in Go's syntax: .*missing closing \)/);
  assert.throws(() => createParser({ logRegex: r`(\d+)` }), /no named group/);
});

test('with no group for the client, the first forwarded address is the client', () => {
  const forwarded = '"(?P<http_x_forwarded_for>[^"]*)"';
  const ipOf = (logRegex: string, line: string): unknown => parseAll({ logRegex }, line).records[0]?.ip;
  assert.equal(ipOf(forwarded, '"203.0.113.7, 10.0.0.1"'), '203.0.113.7');
  assert.equal(ipOf('(?P<forwarded_for>.*)', '2001:db8::7,10.0.0.1'), '2001:db8::7');
  assert.equal(ipOf(`(?P<remote_addr>\\S+) ${forwarded}`, '192.0.2.1 "203.0.113.7"'), '192.0.2.1');
  for (const line of ['"-"', '"unknown, 10.0.0.1"', '"any text"']) assert.equal(ipOf(forwarded, line), undefined);
});
