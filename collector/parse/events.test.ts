import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseAll, parseInBatches, TEST_CONTEXT } from '../testing/parse.ts';
import { MAX_EVENT_BYTES } from './events.ts';
import { createParser } from './parser.ts';
import type { ParseSettings } from './types.ts';

const LOG4J = { logType: 'log4j', logFormat: '%d %p %m%n' };
const START = '2026-03-04 05:06:07,089 ERROR';

const messagesOf = (settings: ParseSettings, text: string): unknown[] =>
  parseAll(settings, text).records.map(({ message }) => message);

test('lines that match nothing join the event before them, but for blank ones at its end', () => {
  assert.deepEqual(messagesOf(LOG4J, `${START} a\r\n\r\n\tb \r\n \r\n${START} \nc\n\n`), ['a\n\n\tb ', 'c']);
});

test('with no event before it, such a line is a reject; and so it always is in an access log', () => {
  const rejected = (settings: ParseSettings, text: string): unknown[] =>
    parseAll(settings, text).rejects.map(({ line, raw }) => [line, raw]);
  assert.deepEqual(rejected(LOG4J, `\n\tat a\n${START} b\n`), [[2, '\tat a']]);
  assert.deepEqual(rejected({ logFormat: '$status' }, '200\n\nmore\n'), [[3, 'more']]);
});

test('a first line that nothing completes joins the event before it, unless it begins with a time', () => {
  const untimed = { logType: 'log4j', logFormat: '<%c>%n%p: %m%n' };
  assert.deepEqual(messagesOf(untimed, '<x>\nINFO: a\n<y>\nb\n<z>\nWARN: c\n'), ['a\n<y>\nb', 'c']);
  const time = START.slice(0, 23);
  const log = `${time}\nINFO: a\n${time}\nb\n${time}\nWARN: c\n`;
  const { records, rejects } = parseAll({ logType: 'log4j', logFormat: '%d%n%p: %m%n' }, log);
  assert.deepEqual(
    [records.map(({ message }) => message), rejects.map(({ raw }) => raw)],
    [['a', 'c'], [`${time}\nb`]],
  );
});

test('a line that begins with a time of its own never joins an event, and neither does its stack trace', () => {
  for (const other of [
    '2026-03-04T09:00:00.000+01:00 lower-case layout',
    '[2026/03/04 09:00:00] x',
    '04.03.2026 09:00 x',
    '04-Mai-2026 05:06:07.000 SCHWERWIEGEND x',
    '04-三月-2026 05:06:07.000 x',
    '4 févr. 2026 05:06:07 x',
    'Mar 04, 2026 5:06:07 AM x',
    'Mar  4 05:06:07 web1 cron[1]: x',
    '[Wed Mar 04 05:06:07.089123 2026] [core:info] x',
    '09:00:00.123 [main] x',
    '\x1b[2m2026-03-04 09:00:00\x1b[0m x',
    'WARN  2026-03-04 09:00:00 x',
    '[INFO] [03/04/2026 09:00:00.123] x',
    'I0304 05:06:07.089123 1 main.go:1] x',
    'time="2026-03-04T05:06:07Z" level=info',
    '20260304T050607 x',
    '1772600767089|INFO|x',
    '081109 203616 149 INFO x',
    'INFO  [main] 2026-03-04 05:06:08,089 x',
    'I, [2026-03-04T05:06:07.089123 #1]  INFO -- : x',
    '<Mar 4, 2026 5:06:07 AM UTC> <Info> x',
    '1:M 04 Mar 2026 05:06:07.089 * x',
    'message repeated 3 times: [ 2026/03/04 05:06:07 [error] x]',
    '127.0.0.1 - - [04/Mar/2026 06:06:09] "GET / HTTP/1.1" 200 -',
    '203.0.113.7 - - [04/Mar/2026:05:06:07 +0000] "GET / HTTP/1.1" 200 5',
  ]) {
    // Enough events for the fast path to start.
    const { records, rejects } = parseAll(LOG4J, `${START} a\n${other}\n\tat b\n`.repeat(12));
    assert.deepEqual(new Set(records.map(({ message }) => message)), new Set(['a']), other);
    assert.deepEqual(
      rejects.slice(-2).map(({ raw }) => raw),
      [other, '\tat b'],
    );
    assert.equal(rejects.length, 24);
  }
});

test("nor does a line that has the format's own time, wherever that stands", () => {
  const settings = { logType: 'log4j', logFormat: '%c|%d{MM dd HH:mm} %p %m' };
  const { records, rejects } = parseAll(settings, 'Cart|03 04 05:06 INFO a\nCart|03 04 05:07\n'.repeat(15));
  assert.deepEqual([records.map(({ message }) => message), rejects.length], [Array(15).fill('a'), 15]);
});

test('a line that only holds a time, or is indented, does join', () => {
  for (const more of [
    'Caused by: java.io.IOException: expired at 2026-03-04 05:06:07',
    '  2026-03-04 05:06:07 row',
    'Date: Wed, 04 Mar 2026 05:06:07 GMT',
    '{"timestamp":"2026-03-04T05:06:07Z"}',
    '00:11:22:33:44:55 is down',
    '3 errors',
    '2026-03-04 is a holiday',
  ]) {
    assert.deepEqual(messagesOf(LOG4J, `${START} a\n${more}\n`), [`a\n${more}`]);
  }
});

const ACCESS = '203.0.113.7 - - [04/Mar/2026:05:06:07 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl"';
const NGINX_ERROR =
  '2026/03/04 05:06:07 [error] 7#7: *3 PHP said\nStack trace:\n#0 {main}, client: 203.0.113.7, server: _, request: "GET /a HTTP/1.1"';
const APACHE_ERROR = '[Wed Mar 04 05:06:07.089123 2026] [php:error] [pid 22] PHP said\nStack trace:\n#0 {main}';

test('the nginx and Apache types read access and error lines from one stream', () => {
  const cases: [ParseSettings, string, string][] = [
    [{}, ACCESS, NGINX_ERROR],
    [{ logType: 'nginx-error' }, ACCESS, NGINX_ERROR],
    [{ logFormat: '$status $uri' }, '200 /a', NGINX_ERROR],
    [{ logType: 'apache' }, ACCESS, APACHE_ERROR],
    [{ logType: 'apache-error' }, ACCESS, APACHE_ERROR],
    [{ logType: 'apache', logFormat: '%>s %U' }, '200 /a', APACHE_ERROR],
  ];
  for (const [settings, access, error] of cases) {
    const { records, rejects } = parseAll(settings, `${access}\n${error}\n${access}\n`.repeat(15));
    assert.deepEqual(rejects, []);
    const three = [200, 'PHP said\nStack trace:\n#0 {main}', 200];
    assert.deepEqual(
      records.map(({ status, message }) => status ?? message).sort(),
      Array(15).fill(three).flat().sort(),
    );
  }
});

test("an access line that no format reads is a reject, and no part of an error's message", () => {
  for (const line of [ACCESS.slice(0, 50), '{"status":200}', 'example.org "GET /a HTTP/1.1" 200', '2001:db8::7 200']) {
    for (const logType of ['nginx', 'nginx-error']) {
      const { records, rejects } = parseAll({ logType }, `2026/03/04 05:06:07 [warn] 7#7: slow\n${line}\n`);
      assert.deepEqual([records.map(({ message }) => message), rejects.map(({ raw }) => raw)], [['slow'], [line]]);
    }
  }
});

test('lines that end in CR alone are read, or their reject says so', () => {
  assert.deepEqual(messagesOf(LOG4J, `${START} a\r\tat b\r${START} c\r`), ['a\n\tat b', 'c']);
  assert.deepEqual(messagesOf(LOG4J, `${START} 10%\r50%\r100%\n`), ['10%\r50%\r100%']);
  assert.equal(parseAll({}, `${ACCESS}\r`.repeat(3)).records.length, 3);
  assert.equal(parseAll({ logType: 'w3c' }, '#Fields: sc-status\r200\r404\r').records.length, 2);
  assert.match(parseAll({}, 'one\rtwo\r').rejects[0]?.reason ?? '', /end in CR alone/);
  assert.match(
    parseAll({}, `${ACCESS}\r`.repeat(9), { maxLineBytes: 300 }).rejects[0]?.reason ?? '',
    /end in CR alone/,
  );
});

test('the records are the same wherever batches end and the collector restarts', () => {
  const logs: [ParseSettings, string][] = [
    [LOG4J, `${START} a\nb\n\n\tc\n${START} d\n${START} e\nf\n`],
    [{ logType: 'log4j', logFormat: '%d %p %m (%c)%n' }, `${START} a\nb (c)\n\td\n${START} e (f)\n`],
    [{ logType: 'json' }, '[\n{\n"msg": "a}",\n"b": {\n"c": 1\n}\n}\n,\n{"msg": "d"}\n]\n'],
    [
      { logType: 'w3c' },
      '#Date: 2026-03-04\n#Fields: time sc-status\n05:06:07 200\n#Fields: c-ip time\n::1 05:06:08\n',
    ],
  ];
  const same = fc.property(
    fc.constantFrom(...logs),
    fc.array(fc.boolean(), { minLength: 12 }),
    ([settings, log], cuts) => {
      const batches = log.split(/(?<=\n)/).map((line, index) => (cuts[index] ? `${line}|` : line));
      const { records, notices } = parseAll(settings, log);
      assert.ok(records.length >= 2);
      assert.deepEqual(parseInBatches(settings, batches.join('').split('|')), { records, rejects: [], notices });
    },
  );
  fc.assert(same, { seed: 20260304, numRuns: 100 });
});

test('an event is closed at its limit, and the rest of it are rejects', () => {
  const line = `${'x'.repeat(1023)}\n`;
  const { records, rejects } = parseAll(LOG4J, `${START} a\n${line.repeat(1030)}${START} b\nc\n`);
  const [long = '', next] = records.map(({ message }) => String(message));
  assert.ok(long.length <= MAX_EVENT_BYTES);
  assert.equal(long.split('\n').length - 1 + rejects.length, 1030);
  assert.equal(rejects.length, 7);
  assert.match(rejects[0]?.reason ?? '', /limit of 1 MiB/);
  assert.equal(next, 'b\nc');
});

test('`continues` tells a stack trace from the start of an event', () => {
  const continues = (settings: ParseSettings, line: string): boolean =>
    createParser(settings).continues(Buffer.from(line), TEST_CONTEXT);
  assert.deepEqual(
    [continues(LOG4J, '\tat a\n'), continues(LOG4J, `${START} a\n`), continues({}, 'a\n')],
    [true, false, false],
  );
});
