import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { ConfigError } from '../../../shared/errors.ts';
import { recordsOf } from '../../testing/application.ts';
import { parseAll } from '../../testing/parse.ts';

const SEED = 20260304;

const joined = (pieces: string[], separator: string, maxLength: number): fc.Arbitrary<string> =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength }).map((list) => list.join(separator));

const WORDS = [
  'a',
  'größe',
  '中文',
  '"q"',
  '[b]',
  '(c)',
  'a,b',
  '--',
  'INFO',
  'C:\\new',
  '{',
  '}',
  '100%',
  '|',
  '12:00',
];

const events = fc
  .array(
    fc.record(
      {
        time: fc.integer({ min: Date.UTC(2001, 9), max: Date.UTC(2060, 0) }).map((ms) => new Date(ms).toISOString()),
        level: fc.constantFrom('trace', 'debug', 'info', 'warn', 'error', 'fatal'),
        thread: joined(['main', 'pool-1', '[x]', 'TCP', '#2', 'é'], ' ', 4),
        logger: joined(['com', 'shop', 'Cart$1', 'a_b'], '.', 4),
        message: fc.array(joined(WORDS, ' ', 5), { minLength: 1, maxLength: 3 }).map((lines) => lines.join('\n\t')),
      },
      { noNullPrototype: true },
    ),
    { minLength: 1, maxLength: 5 },
  )
  // A parser groups its records by day.
  .map((list) => list.sort((a, b) => a.time.localeCompare(b.time)));

test('events come back from JSON and CSV', () => {
  const cell = (value: unknown): string => `"${String(value).replaceAll('"', '""')}"`;
  const roundTrip = fc.property(events, fc.constantFrom(0, 2), (logged, indent) => {
    assert.deepEqual(recordsOf('json', undefined, ...logged.map((it) => JSON.stringify(it, null, indent))), logged);
    const rows = logged.map(({ time, level, thread, message, logger }) =>
      [0, Date.parse(time), level, '', thread, '', message, '', logger, '', '', '', '{}', '[]'].map(cell).join(','),
    );
    assert.deepEqual(recordsOf('log4j2-csv', undefined, ...rows), logged);
  });
  fc.assert(roundTrip, { seed: SEED, numRuns: 100 });
});

const CONVERSION_PIECES =
  `% %% %d %m %n %p %t %c %X %x %l %ex %enc %equals %notEmpty %replace %highlight %prefix %R %-5 %.0 %9999
  { } {%m} {a} {yyyy} {constructor} ( ) \\ ' " , \${ \${a:-%m} <pattern> pattern= [ ] x`.split(/\s+/);
const XPOLOG_PIECES =
  `{text} {string:Message} {date, {number} {choice, {json, {map, {regexp,refIndex=0, {freetext, {term} {eol}
  {block,start,emptiness=true} {block,end} {properties,keysSep==;propSep=,;} {priority} ftype= yyyy a;b ( } { , ;`.split(
    /\s+/,
  );

test('any format compiles or is refused, and then takes any line', () => {
  const format = fc.oneof(
    fc.tuple(
      fc.constantFrom('log4j', 'log4j2', 'logback', 'log4cxx', 'log4net'),
      joined([...CONVERSION_PIECES, ' '], '', 8),
    ),
    fc.tuple(fc.constant('xpolog'), joined([...XPOLOG_PIECES, ' ', '\n'], '', 8)),
  );
  let compiled = 0;
  const survives = fc.property(format, joined([...WORDS, ' ', '\n', '\0'], '', 20), ([logType, logFormat], text) => {
    try {
      const { records, rejects } = parseAll({ logType, logFormat }, `a${text}`);
      assert.ok(records.length + rejects.length > 0);
      compiled++;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
    }
  });
  fc.assert(survives, { seed: SEED, numRuns: 3000 });
  assert.ok(compiled > 500, `only ${compiled} formats compiled`);
});
