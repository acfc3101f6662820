import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import { assertParses, fixture, HEAD, REFERER, readByOtherLog } from '../access/testing.ts';
import { GUNICORN } from './gunicorn.ts';

test('real Gunicorn: the error log', () => {
  const info = { level: 'info' };
  assertParses(
    { logType: 'gunicorn' },
    fixture('gunicorn-error'),
    { time: '2026-12-24T19:30:59.000Z', level: 'info', pid: 22573, message: 'Starting gunicorn 20.1.0' },
    ...[info, info, info],
    { level: 'error', pid: 22574, message: /^Error handling request \/ok\nTraceback [\s\S]*no card$/ },
    ...[info, info, info],
  );
});

test('real Gunicorn: the access log', () => {
  const [get, head] = readByOtherLog(GUNICORN, undefined, fixture('gunicorn-access'));
  assert.deepEqual([get?.user, get?.referer], ['jo ann', REFERER]);
  assert.deepEqual(head, { ...HEAD, time: '2026-12-24T19:31:00.000Z', bytes: 2 });
});

test("a Unix socket's client, and an access_log_format", () => {
  const [stamp, time] = ['[04/Mar/2026:05:06:07 +0000]', '2026-03-04T05:06:07.000Z'];
  assert.deepEqual(readByOtherLog(GUNICORN, undefined, ` - - ${stamp} "GET /a HTTP/1.0" 200 5 "-" "-"`), [
    { time, method: 'GET', url: '/a', protocol: 'HTTP/1.0', status: 200, bytes: 5 },
  ]);
  const logFormat = `access_log_format = '%({x-forwarded-for}i)s %(t)s %(p)s %(m)s %(U)s?%(q)s %(s)s %(L)s "%(a)s"'`;
  const [record] = readByOtherLog(GUNICORN, logFormat, `192.0.2.1, ::1 ${stamp} <8> GET /a?b 200 0.012345 "a \\"b"`);
  const client = { ip: '192.0.2.1', forwarded_for: ['192.0.2.1', '::1'], ua: 'a "b' };
  assert.deepEqual(record, { ...client, time, pid: 8, method: 'GET', url: '/a?b', status: 200, duration_ms: 12.345 });
  assertRefused('gunicorn', '%(asctime)s %(message)s', /use logType python/);
});
