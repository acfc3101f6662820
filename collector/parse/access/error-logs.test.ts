import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import { parseAll } from '../../testing/parse.ts';
import { assertParses, type Expected, fixture, pastedFrom, REFERER } from './testing.ts';

const timeZone = 'Asia/Kolkata';

function several(count: number, record: Expected): Expected[] {
  return Array.from({ length: count }, () => record);
}

test("real nginx's error log", () => {
  assertParses(
    { logType: 'nginx-error', timeZone },
    fixture('nginx-error'),
    { time: '2026-12-21T14:10:03.000Z', level: 'notice', pid: 15487, message: 'using the "epoll" event method' },
    ...several(4, { level: 'notice', ip: undefined }),
    {
      level: 'error',
      message: 'connect() failed (111: Connection refused) while connecting to upstream',
      ip: '127.0.0.1',
      url: '/ok?a=1&b=%20',
      upstream_addr: ['127.0.0.1:18488'],
      host: 'example.com',
      referer: REFERER,
      fields: { connection: '1', upstream: 'http://127.0.0.1:18488/ok?a=1&b=%20' },
    },
    { ip: '::1', method: 'HEAD', message: 'open() "./www/missing" failed (2: No such file or directory)' },
    { method: 'POST' },
    { request: 'HELLO' },
    { url: '/a b"c' },
    { ip: '127.0.0.1', host: undefined, 'fields.server': '127.0.0.1:18480' },
    ...several(6, { level: 'notice' }),
  );
});

test("nginx's error log: a message over several lines, and the stream module's context", () => {
  const head = '2026/03/04 05:06:07 [error] 1#2: *3 ';
  const context =
    ', client: 192.0.2.1, server: a, request: "GET /a?b,c HTTP/2.0", upstream: "fastcgi://unix:/s:", host: "a:81"';
  assertParses(
    { logType: 'nginx-error' },
    [
      `${head}FastCGI sent in stderr: "PHP message: boom\n#0 {main}" while reading${context}`,
      `${head}failed, udp client: 192.0.2.2, server: 0.0.0.0:53, upstream: "10.0.0.1:53", bytes from/to client:1/0, bytes from/to upstream:0/0`,
      `${head}failed${context.replace('fastcgi://unix:/s:', 'http://b/a?b,c')}`,
    ].join('\n'),
    { message: 'FastCGI sent in stderr: "PHP message: boom\n#0 {main}" while reading', ip: '192.0.2.1', host: 'a' },
    { message: 'failed', ip: '192.0.2.2', upstream_addr: ['10.0.0.1:53'] },
    { upstream_addr: ['b'], 'fields.upstream': 'http://b/a?b,c' },
  );
  assertRefused('nginx-error', '$status', /takes no logFormat/);
});

test("real Apache's error log", () => {
  assertParses(
    { logType: 'apache-error', timeZone },
    fixture('apache-error'),
    { time: '2026-12-21T10:37:24.413Z', logger: 'mpm_event', level: 'notice', pid: 9316, message: /^AH00489: Apache/ },
    ...several(2, { pid: 9316, ip: undefined, code_file: undefined }),
    { code_file: 'log.c', code_line: 1628, message: 'AH02639: Using SO_REUSEPORT: yes (1)' },
    { ip: '::1', thread: '9323', message: 'AH00128: File does not exist: /srv/www/missing' },
    ...several(7, { level: 'debug', code_file: 'protocol.c' }),
    ...several(2, { pid: 9316, message: /^AH00/ }),
  );
});

test("real Apache's ErrorLogFormat, which leaves out the parts that have no value", () => {
  assertParses(
    { logType: 'apache-error', timeZone, logFormat: pastedFrom('apache.conf', /ErrorLogFormat.*/) },
    fixture('apache-error-custom'),
    {
      time: '2026-12-21T10:37:28.582Z',
      ip: '::1',
      host: 'example.com',
      code_file: undefined,
      message: /^AH00128: File/,
    },
    ...several(3, { ip: '127.0.0.1', host: undefined, code_file: 'protocol.c', message: /^AH0/ }),
  );
});

test("Apache's error log: 2.2, an empty module, the system's error, and lines from scripts", () => {
  const cases: [string, Expected][] = [
    [
      '[Wed Mar 04 05:06:07 2026] [error] [client 2001:db8::1] File does not exist: /a, referer: http://b/',
      { time: '2026-03-04T05:06:07.000Z', ip: '2001:db8::1', message: 'File does not exist: /a', referer: 'http://b/' },
    ],
    ['[Wed Mar  4 05:06:07 2026] [notice] resuming', { level: 'notice', message: 'resuming' }],
    [
      '[Wed Mar 04 05:06:07.089000 2026] [:error] [pid 7] [client 192.0.2.1:5] PHP Warning: "a"\n  at b',
      { logger: undefined, level: 'error', pid: 7, ip: '192.0.2.1', message: 'PHP Warning: "a"\n  at b' },
    ],
    [
      '[Wed Mar 04 05:06:07.089000 2026] [proxy:error] [pid 7:tid 8] (111)Connection refused: [client ::1:5] AH00957: failed',
      { ip: '::1', message: 'AH00957: failed', 'fields.errno': '111', 'fields.error': 'Connection refused' },
    ],
  ];
  for (const [line, record] of cases) assertParses({ logType: 'apache-error' }, line, record);
  assertParses(
    { logType: 'apache-error', logFormat: 'ErrorLogFormat %t [%l] [client %a] "%M"' },
    '[Wed Mar 04 05:06:07 2026] [warn] [client 192.0.2.1] "no "a" here"',
    { level: 'warn', ip: '192.0.2.1', message: 'no "a" here' },
  );
});

test("Apache's error log with the access log's date, and no number for a level", () => {
  const record = { time: '2026-03-04T04:06:07.000Z', level: 'error', ip: '192.0.2.1', message: 'no luck' };
  for (const middle of ['[error] [client 192.0.2.1]', '[core:error] [pid 7] [client 192.0.2.1:5]']) {
    assertParses({ logType: 'apache-error' }, `[04/Mar/2026:05:06:07 +0100] ${middle} no luck`, record);
  }
  assertParses({ logType: 'apache-error' }, '[2026-03-04 05:06:07] [ssl:trace3] [pid 7] x', { level: 'trace3' });
  assert.deepEqual(parseAll({ logType: 'apache-error' }, '[2026-03-04 05:06:07 +0000] [8] [INFO] up').records, []);
});
