// Seeded: random formats through every front end.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ConfigError } from '../../../shared/errors.ts';
import { seededRandom } from '../../../shared/testing/traffic.ts';
import { parseAll } from '../../testing/parse.ts';
import { ACCESS_LOG_TYPES } from './log-types.ts';

type Random = ReturnType<typeof seededRandom>;

function pick<T>(random: Random, choices: readonly T[]): T {
  return choices[random(choices.length)] as T;
}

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
