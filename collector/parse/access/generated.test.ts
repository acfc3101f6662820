// Seeded: random values through random formats and back, and random formats through every front end.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ConfigError } from '../../../shared/errors.ts';
import { seededRandom, timeLocal } from '../../../shared/testing/traffic.ts';
import { parseAll } from '../../testing/parse.ts';
import { ACCESS_LOG_TYPES } from './log-types.ts';
import { assertParses } from './testing.ts';

type Random = ReturnType<typeof seededRandom>;

function pick<T>(random: Random, choices: readonly T[]): T {
  return choices[random(choices.length)] as T;
}

function hex(text: string): string {
  return Buffer.from(text).toString('hex').replace(/../g, '\\x$&');
}

const WRITERS = [
  { logType: 'nginx', start: 'escape=default', escaped: (text: string) => text.replace(/["\\]|[^ -~]/gu, hex) },
  { logType: 'nginx', start: 'escape=json', escaped: (text: string) => JSON.stringify(text).slice(1, -1) },
  {
    logType: 'apache',
    start: 'LogFormat',
    escaped: (text: string) => text.replace(/["\\]/g, '\\$&').replace(/[^ -~]/gu, hex),
  },
];

const AWKWARD = [
  'a',
  'Z9',
  ' ',
  '"',
  '\\',
  '" "',
  '\\x41',
  '[',
  '] ',
  '|',
  ', ',
  ' - ',
  'é',
  '中',
  '😀',
  '%20',
  ' 200 ',
];

/** Each column: its nginx and Apache spellings, its text, and what the record must hold. */
function columns(random: Random, escaped: (text: string) => string): [string, string, string, object][] {
  const text = (): string => `x${Array.from({ length: random(8) }, () => pick(random, AWKWARD)).join('')}x`;
  const [ua, referer, cookie, url] = [text(), text(), text(), `/${text()}`];
  const time = new Date((1_500_000_000 + random(400_000_000)) * 1000);
  const ip = pick(random, [`192.0.2.${random(256)}`, `2001:db8::${random(9999)}`, 'fe80::1%eth0']);
  const [status, bytes] = [100 + random(500), random(2 ** 31)];
  const forwarded = Array.from({ length: 1 + random(3) }, () => `10.0.0.${random(256)}`);
  return [
    ['$remote_addr', '%a', ip, { ip }],
    ['[$time_local]', '%t', `[${timeLocal(time)}]`, { time: time.toISOString() }],
    ['"$request"', '"%r"', `"PUT ${escaped(url)} HTTP/1.1"`, { method: 'PUT', url }],
    ['$status', '%>s', `${status}`, { status }],
    ['$body_bytes_sent', '%B', `${bytes}`, { bytes }],
    ['"$http_user_agent"', '"%{User-Agent}i"', `"${escaped(ua)}"`, { ua }],
    ['"$http_referer"', '"%{Referer}i"', `"${escaped(referer)}"`, { referer }],
    ['"$cookie_sid"', '"%{sid}C"', `"${escaped(cookie)}"`, { fields: { cookie_sid: cookie } }],
    ['$http_x_forwarded_for', '%{X-Forwarded-For}i', forwarded.join(', '), { forwarded_for: forwarded }],
  ];
}

test('values come back from any order of columns, in each way of escaping', () => {
  for (let seed = 0; seed < 300; seed++) {
    const random = seededRandom(seed);
    const { logType, start, escaped } = pick(random, WRITERS);
    const unordered = columns(random, escaped);
    const chosen = [...unordered].flatMap(() => unordered.splice(random(unordered.length), 1));
    const separator = pick(random, [' ', '\t', '|', ' - ']);
    const joined = (index: number): string => chosen.map((column) => column[index]).join(separator);
    const logFormat = `${start} '${joined(logType === 'nginx' ? 0 : 1)}'`;
    assertParses({ logType, logFormat }, joined(2), Object.assign({}, ...chosen.map((column) => column[3])));
  }
});

const SCRAPS = [
  ...'% %% %{ } %t %{%F %{sec}t %h %r %U %q %>s %!2,3b %M %-m %7F %+ %ci %hr %{+Q}o %[a] %HQ %REQ(a)% %START_TIME(% )'.split(
    ' ',
  ),
  ...'$ ${ $status $uri $is_args $args $host $msec $constructor %toString log_format LogFormat escape=json'.split(' '),
  ...[
    '"',
    "'",
    '\\',
    ' ',
    ' ',
    '\n',
    ';',
    '#Fields:',
    'date',
    'c-ip',
    'pattern="',
    '&quot;',
    '&#99999999;',
    '1',
    '-',
    '中',
  ],
];

test('any text as a format is either refused or usable', () => {
  let usable = 0;
  for (let seed = 0; seed < 3000; seed++) {
    const random = seededRandom(seed);
    const scraps = (): string => Array.from({ length: 1 + random(7) }, () => pick(random, SCRAPS)).join('');
    const settings = { logType: pick(random, ACCESS_LOG_TYPES).names[0], logFormat: scraps() };
    try {
      const { records, rejects } = parseAll(settings, `x${scraps()}`);
      assert.ok(records.length + rejects.length > 0);
      usable++;
    } catch (error) {
      assert.ok(error instanceof ConfigError, `${JSON.stringify(settings)}: ${error}`);
    }
  }
  assert.ok(usable > 500, `only ${usable} formats were usable`);
});
