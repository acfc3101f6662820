import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import { assertParses, fixture, GET, HEAD, POST, REFERER } from '../access/testing.ts';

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
  const first = { ...GET, time: '2026-12-24T19:31:00.000Z', user: 'jo ann', referer: REFERER, bytes: 2 };
  assertParses({ logType: 'gunicorn' }, fixture('gunicorn-access'), first, HEAD, { ...POST, status: 500 });
});

test("a Unix socket's client, and an access_log_format beside the error log", () => {
  const [stamp, time] = ['[04/Mar/2026:05:06:07 +0000]', '2026-03-04T05:06:07.000Z'];
  const request = { time, method: 'GET', url: '/a?b', status: 200 };
  const bySocket = ` - - ${stamp} "GET /a?b HTTP/1.0" 200 5 "-" "-"`;
  assertParses({ logType: 'gunicorn' }, bySocket, { ...request, ip: undefined });
  const logFormat = `access_log_format = '%({x-forwarded-for}i)s %(t)s %(p)s %(m)s %(U)s?%(q)s %(s)s %(L)s "%(a)s"'`;
  assertParses(
    { logType: 'gunicorn', logFormat },
    `[2026-03-04 05:06:07 +0000] [8] [INFO] up\n192.0.2.1, ::1 ${stamp} <8> GET /a?b 200 0.012345 "a \\"b"`,
    { message: 'up' },
    { ...request, ip: '192.0.2.1', forwarded_for: ['192.0.2.1', '::1'], ua: 'a "b', pid: 8, duration_ms: 12.345 },
  );
  assertRefused('gunicorn', '%(asctime)s %(message)s', /use logType python/);
});
