import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../testing/parse.ts';
import { detectLogType } from './detect.ts';
import { cri, docker, syslog } from './testing/envelopes.ts';

const ACCESS = '203.0.113.7 - - [04/Mar/2026:05:06:07 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl"';
const NGINX_ERROR = '2026/03/04 05:06:07 [error] 7#7: no luck';
const APACHE_ERROR = '[Wed Mar 04 05:06:07.089123 2026] [core:error] [pid 22] no luck';
const TIME = '2026-03-04 05:06:07,089';

const typeOf = (...lines: string[]) => detectLogType(Buffer.from(lines.join('\n')), {});

test('the type that gives the most keys wins, inside an envelope too', () => {
  const trace = [`${TIME} [main] ERROR Cart - failed`, ...Array(20).fill('\tat a.B.c(B.java:1)')];
  const cases: [string | undefined, string[]][] = [
    ['nginx', [ACCESS, ACCESS, NGINX_ERROR]],
    ['nginx-error', [NGINX_ERROR]],
    ['apache', [ACCESS, ACCESS, APACHE_ERROR]],
    ['apache-error', [APACHE_ERROR]],
    ['nginx-ingress', [`${ACCESS} 128 0.245 [shop-web-80] [] 10.0.0.2:8080 512 0.200 200 b5b885c7`]],
    ['log4j', trace],
    ['log4j', [`${TIME} - INFO  [main:Gate@41] - up`]],
    ['catalina', ['04-Mai-2026 05:06:07.089 SCHWERWIEGEND [main] a.B.c down']],
    ['catalina', ['04-Mar-2026 05:06:07.089 INFO [main] a.B.c up', ...trace]],
  ];
  for (const [type, lines] of cases) {
    for (const wrap of [(line: string) => line, (line: string) => docker(`${line}\n`), cri, syslog]) {
      assert.equal(typeOf(...lines.map((line) => wrap(line))), type, wrap(lines[0] ?? ''));
    }
  }
  for (const line of [docker('hello\n'), '{"level":3,"ip":"n/a"}', '{"a":1}']) assert.equal(typeOf(line), 'json', line);
});

test('no type is better than one that puts a value under the wrong key', () => {
  for (const line of [
    `${TIME} [main] INFO Connection to the bank lost - retrying`,
    '[2026-03-04 05:06:07 +0000] [4711] up',
    '[2026-03-04 05:06:07.089] [main] INFO com.shop.Cart - paid',
    `${TIME} GET /a: 200`,
    ACCESS.replace('203.0.113.7', '4711'),
  ]) {
    assert.equal(typeOf(line), undefined, line);
  }
  // Hadoop's pattern would take the start of this message for a logger.
  assert.equal(typeOf(`${TIME} INFO Starting the server on port: 80`), 'python');
});

test("the common patterns of Java's loggers need no logFormat", () => {
  for (const rest of [
    'INFO [main] com.shop.Cart - cannot pay: no card',
    ' INFO [main      ] com.shop.Cart        : cannot pay: no card',
    'INFO  [main] com.shop.Cart: cannot pay: no card',
    '[main] INFO  com.shop.Cart : cannot pay: no card',
    'INFO  [com.shop.Cart] (main) cannot pay: no card',
  ]) {
    const line = `${TIME} ${rest}`;
    for (const logType of [typeOf(line), 'logback', 'catalina']) {
      const { level, thread, logger, message } = parseAll({ logType }, line).records[0] ?? {};
      assert.deepEqual(
        [level, thread, logger, message],
        ['info', 'main', 'com.shop.Cart', 'cannot pay: no card'],
        line,
      );
    }
  }
});

test('a hint names the best type, and never advises to drop a custom format', () => {
  const reasonOf = (settings: object, line: string): string => parseAll(settings, line).rejects[0]?.reason ?? '';
  assert.match(reasonOf({ logType: 'log4j' }, NGINX_ERROR), /; logType "nginx-error" would match it$/);
  const custom = {
    logFormat:
      '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" $request_time $pid',
  };
  assert.match(reasonOf(custom, `${ACCESS} 0.245 x y`), /^stopped matching[^;]*$/);
  assert.match(reasonOf(custom, ACCESS), /; this line is in a default format of logType "nginx"$/);
});

test('a number is no level and no logger', () => {
  for (const settings of [{ logType: 'log4j' }, { logType: 'log4j', logFormat: '%d %-5p %c: %m%n' }]) {
    assert.deepEqual(parseAll(settings, `${TIME} 25746 nova.api: x`).records, []);
    assert.equal(parseAll(settings, `${TIME} TRACE2 nova.api: x`).records[0]?.level, 'trace2');
  }
  const line = `${TIME} 25746 INFO nova.compute [-] a`;
  const { pid, logger, level } = parseAll({ logType: typeOf(line) }, line).records[0] ?? {};
  assert.deepEqual([pid, logger, level], [25746, undefined, 'info']);
});
