import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused, recordsOf } from '../../../testing/application.ts';
import { parseAll } from '../../../testing/parse.ts';

const TIME = '2026-03-04T05:06:07.089Z';
const MS = Date.parse(TIME);
const TRACE = 'Error: x\n    at a';
const FAILED = { level: 'error', message: `failed\n${TRACE}` };

const WRITERS: Record<string, [event: object, record: object]> = {
  pino: [
    { level: 50, time: MS, pid: 7, hostname: 'h', name: 'shop', err: { type: 'Error', stack: TRACE }, msg: 'failed' },
    { ...FAILED, pid: 7, logger: 'shop', fields: { hostname: 'h', 'err.type': 'Error' } },
  ],
  'pino-http': [
    {
      time: MS,
      req: { id: 1, method: 'GET', url: '/a?b', remoteAddress: '::1' },
      res: { statusCode: 200 },
      responseTime: 3,
    },
    { request_id: '1', method: 'GET', url: '/a?b', ip: '::1', status: 200, duration_ms: 3 },
  ],
  bunyan: [
    { name: 'shop', hostname: 'h', pid: 7, level: 30, msg: 'a', time: TIME, src: { file: 'a.js', line: 3 }, v: 0 },
    {
      logger: 'shop',
      pid: 7,
      level: 'info',
      message: 'a',
      code_file: 'a.js',
      code_line: 3,
      fields: { hostname: 'h', v: '0' },
    },
  ],
  zap: [
    { level: 'error', ts: MS / 1000, logger: 'db', caller: 'db/open.go:42', msg: 'failed', stacktrace: TRACE },
    { ...FAILED, logger: 'db', code_file: 'db/open.go', code_line: 42 },
  ],
  Logstash: [
    {
      '@timestamp': '2026-03-04T06:06:07.089+01:00',
      message: 'failed',
      logger_name: 'a.B',
      thread_name: 'main',
      level: 'ERROR',
      stack_trace: `${TRACE}\n`,
    },
    { ...FAILED, logger: 'a.B', thread: 'main' },
  ],
  ECS: [
    {
      '@timestamp': TIME,
      'log.level': 'ERROR',
      message: 'failed',
      log: { logger: 'a.B' },
      error: { stack_trace: TRACE },
      'event.duration': 1_100_000,
    },
    { ...FAILED, logger: 'a.B', duration_ms: 1.1 },
  ],
  'compact Serilog': [
    { '@t': '2026-03-04T05:06:07.0891234Z', '@mt': 'Hello {Who}', Who: 'ann', SourceContext: 'A.B' },
    { level: 'information', message: 'Hello {Who}', logger: 'A.B', fields: { Who: 'ann' } },
  ],
  Serilog: [
    { Timestamp: TIME, Level: 'Error', MessageTemplate: '{A}', RenderedMessage: 'failed', Exception: TRACE },
    { ...FAILED, fields: { MessageTemplate: '{A}' } },
  ],
  Python: [
    { asctime: '2026-03-04 05:06:07,089', levelname: 'ERROR', name: 'shop', message: 'failed', exc_info: TRACE },
    { ...FAILED, logger: 'shop' },
  ],
  Monolog: [
    { message: 'a', level: 200, level_name: 'INFO', channel: 'app', datetime: TIME, extra: [] },
    { message: 'a', level: 'info', logger: 'app', fields: { level: '200' } },
  ],
  Docker: [
    { log: 'a\n', stream: 'stdout', time: TIME },
    { message: 'a', fields: { stream: 'stdout' } },
  ],
  nginx: [
    {
      msec: String(MS / 1000),
      remote_addr: '192.0.2.1',
      request: 'GET / HTTP/1.1',
      request_time: '0.007',
      upstream_status: [502, 200],
    },
    { ip: '192.0.2.1', method: 'GET', url: '/', protocol: 'HTTP/1.1', duration_ms: 7, upstream_status: [502, 200] },
  ],
  'names that mean something else': [
    {
      time: TIME,
      method: 'pay',
      query: 'SELECT 1',
      status: 'ok',
      name: 'ann',
      site: 'x',
      date: 'today',
      tags: ['a', 1],
    },
    {
      fields: {
        method: 'pay',
        query: 'SELECT 1',
        status: 'ok',
        name: 'ann',
        site: 'x',
        date: 'today',
        tags: '["a",1]',
      },
    },
  ],
};

for (const [writer, [event, record]] of Object.entries(WRITERS)) {
  test(`json: ${writer}, on one line and pretty-printed`, () => {
    const expected = { time: TIME, ...record };
    const lines = [JSON.stringify(event), JSON.stringify(event, null, 2), JSON.stringify([event, event], null, '\t')];
    assert.deepEqual(recordsOf('json', undefined, ...lines), Array(4).fill(expected));
  });
}

test('long numbers keep every digit', () => {
  const line = `{"ts":${MS}999999,"id":12345678901234567891,"msg":"a: 12345678901234567891","__proto__":1}`;
  const fields = JSON.parse('{"id":"12345678901234567891","__proto__":"1"}');
  assert.deepEqual(recordsOf('json', undefined, line), [{ time: TIME, message: 'a: 12345678901234567891', fields }]);
});

test('a torn event is rejected, and takes no other with it', () => {
  for (const torn of ['{"msg":"to', '{"msg":"torn",', '{\n  "msg" : "torn",\n  "a" : {', 'panic: {', '"a":1}', '[1]']) {
    const { records, rejects } = parseAll({ logType: 'json' }, `{"msg":"a}"}\n${torn}\n{\n "msg":"b{"\n}\n`);
    assert.deepEqual(
      records.map((it) => it.message),
      ['a}', 'b{'],
      torn,
    );
    assert.equal(rejects.map((it) => it.raw).join('\n'), torn);
  }
});

test('JSON that nests without end is rejected', () => {
  const { rejects } = parseAll({ logType: 'json' }, `{"a":${'['.repeat(50_000)}${']'.repeat(50_000)}}`);
  assert.match(rejects[0]?.reason ?? '', /nests more than/);
});

test('gelf: the full message, extra keys and the NUL after an event', () => {
  const event = { timestamp: MS / 1000, host: 'h', level: 3, short_message: 'failed', _user: 'ann', _line: 7 };
  const lines = [TRACE, `failed\n${TRACE}`].map((full_message) => `${JSON.stringify({ ...event, full_message })}\0`);
  const record = { time: TIME, ...FAILED, code_line: 7, fields: { host: 'h', user: 'ann' } };
  assert.deepEqual(recordsOf('gelf', undefined, ...lines), [record, record]);
  assert.match(parseAll({ logType: 'gelf' }, '{"msg":"a"}').rejects[0]?.reason ?? '', /no short_message/);
});

test('a JSON type takes no pattern', () => assertRefused('json', '{"a":"$status"}', /takes no logFormat/));
