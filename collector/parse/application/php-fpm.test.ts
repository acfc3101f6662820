import { test } from 'node:test';
import { assertParses, fixture } from '../access/testing.ts';

const settings = { logType: 'php-fpm', timeZone: 'Asia/Kolkata' };

test('real PHP-FPM: the error log and the slow log', () => {
  const notice = { level: 'notice' };
  assertParses(
    settings,
    fixture('php-fpm-error'),
    { ...notice, time: '2026-12-24T19:31:04.000Z', message: 'fpm is running, pid 22578' },
    ...[notice, notice],
    { level: 'warning', pid: 22579, message: 'a "quoted" word', fields: { pool: 'shop', stream: 'stderr' } },
    { level: 'warning', message: /^child 22579, script .* too slow/, fields: { pool: 'shop' } },
    ...[notice, notice, notice, notice, notice],
  );
  const message = /^script_filename = \/srv\/shop.php\n.* sleep\(\) .*\n.* pay\(\) /;
  assertParses(settings, fixture('php-fpm-slow'), { time: '2026-12-24T19:31:06.000Z', pid: 22579, message });
});

test("real PHP: a script's error_log", () => {
  assertParses(
    settings,
    fixture('php-error'),
    { time: '2026-12-24T19:31:05.000Z', level: undefined, message: 'paid' },
    { level: 'warning', message: 'Undefined variable $total in /srv/shop.php on line 10' },
    { level: 'fatal', 'fields.error_type': 'Fatal error', message: /^Uncaught [\s\S]*\n#1 \{main\}\n {2}thrown in/ },
  );
});

test('real PHP-FPM: the access log', () => {
  assertParses(
    settings,
    fixture('php-fpm-access'),
    { time: '2026-12-24T19:31:05.000Z', ip: '127.0.0.1', user: 'jo ann', method: 'GET', url: '/ok', status: 200 },
    { user: undefined, method: 'HEAD', url: '/missing', status: 404 },
    { method: 'POST', status: 500 },
  );
});

test("the debug level's caller, an old zone's name, and undecorated output", () => {
  assertParses(
    { logType: 'php' },
    [
      '[04-Mar-2026 05:06:07.089123] DEBUG: pid 7, fpm_run(), line 42: [pool shop] idle',
      '[04-Mar-2026 13:06:07 PRC] PHP Deprecated:  old',
      'NOTICE: PHP message: PHP Warning:  slow',
    ].join('\n'),
    { time: '2026-03-04T05:06:07.089Z', pid: 7, function: 'fpm_run', code_line: 42, message: 'idle' },
    { time: '2026-03-04T05:06:07.000Z', level: 'notice', message: 'old' },
    { level: 'warning', message: 'slow' },
  );
});

test("PHP's error with no time is an event of its own", () => {
  const log = '[04-Mar-2026 05:06:07] NOTICE: ready\nPHP Fatal error:  no card';
  assertParses({ logType: 'php-fpm' }, log, { message: 'ready' }, { level: 'fatal', message: 'no card' });
});
