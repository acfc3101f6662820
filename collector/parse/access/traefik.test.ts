import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';
import { assertParses, FORWARDED, fixture, GET, HEAD, POST, REFERER, UA } from './testing.ts';

const logType = 'traefik';
const FIRST = { ...GET, bytes: 2, referer: REFERER, ua: UA };
const LINE = '192.0.2.1 - - [04/Mar/2026:05:06:07 +0000] "GET /a HTTP/2.0" 200 5 "-" "curl"';

test('real Traefik: common and genericCLF, whose quotes are not escaped', () => {
  const first = { ...FIRST, duration_ms: 2, upstream_addr: ['http://127.0.0.1:18489'], 'fields.router': 'shop@file' };
  assertParses({ logType }, fixture('traefik-common'), first, { ...HEAD, upstream_addr: undefined }, POST);
  assertParses({ logType }, fixture('traefik-genericclf'), { ...FIRST, fields: undefined }, HEAD, POST);
});

test('real Traefik: JSON, by its own type and by json', () => {
  const upstream = { upstream_addr: ['127.0.0.1:18489'], upstream_status: [200], upstream_ms: [0.749325] };
  const first = {
    ...FIRST,
    ...upstream,
    host: 'example.com',
    duration_ms: 0.833983,
    request_id: 'req-1',
    user: undefined,
  };
  const rest = [
    { ...HEAD, upstream_status: undefined, upstream_ms: undefined },
    { ...POST, request_bytes: 3 },
  ];
  const own = { time: '2026-12-24T19:30:48.604Z', 'fields.http_accept': 'text/html, */*' };
  assertParses({ logType }, fixture('traefik-json'), { ...first, ...own }, ...rest);
  assertParses({ logType: 'json' }, fixture('traefik-json'), { ...first, time: '2026-12-24T19:30:48.000Z' }, ...rest);
});

test('a forwarded list in place of the client', () => {
  const list = FORWARDED.join(', ');
  const record = { ip: FORWARDED[0], forwarded_for: FORWARDED };
  const lines = [`${LINE.replace('192.0.2.1', list)} 7 "-" "-" 1ms`, `{"ClientHost":"${list}","DownstreamStatus":200}`];
  assertParses({ logType }, lines.join('\n'), record, record);
});

test('other JSON, a torn line and another format are rejects', () => {
  const lines = [
    '{"log":"paid\\n","stream":"stdout","time":"2026-03-04T05:06:07Z"}',
    '{"level":"info","routerName":"web","time":"2026-03-04T05:06:07Z","message":"up"}',
    `${LINE} 7 "web@docker"`,
    `${LINE} "10.0.0.1"`,
  ];
  const { records, rejects } = parseAll({ logType }, lines.join('\n'));
  assert.deepEqual([records, rejects.length], [[], lines.length]);
});
