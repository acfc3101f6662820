// No format and no line may crash or stall a parser, or make it write anything but JSON.
import assert from 'node:assert/strict';
import { isUtf8 } from 'node:buffer';
import { test } from 'node:test';
import fc from 'fast-check';
import { ConfigError } from '../../shared/errors.ts';
import { TEST_CONTEXT } from '../testing/parse.ts';
import { createParser } from './parser.ts';
import { FUZZ_SCALE, FUZZ_SEED, LogMaker } from './testing/made-up.ts';
import { EXAMPLES, SETTINGS } from './testing/samples.ts';
import type { Parser } from './types.ts';
import { parseWhole } from './whole.ts';

/** Gives how many records and rejects there were. */
function assertSound(parser: Parser, log: Buffer): number {
  let [count, lines] = [0, 0];
  for (const parsed of parseWhole(parser, log, { ...TEST_CONTEXT, encoding: undefined })) {
    for (const { day, bytes } of parsed.records) {
      assert.ok(isUtf8(bytes));
      for (const line of String(bytes).slice(0, -1).split('\n')) {
        const { time, site, source, agent } = JSON.parse(line);
        assert.deepEqual([new Date(time).toISOString(), time.slice(0, 10)], [time, day]);
        assert.deepEqual([site, source, agent], ['test', 'test', undefined]);
        count++;
      }
    }
    for (const { reason } of parsed.rejects) assert.ok(reason.length > 10 && reason.length < 2000, reason);
    [count, lines] = [count + parsed.rejects.length, lines + parsed.lines];
  }
  assert.equal(lines, log.toString('latin1').replace(/\n$/, '').split('\n').length);
  return count;
}

const SYNTAX = [...'%${}()[]<>"\'\\;,:=|!?*+-.^# \n\t09aé', '%{', '${', '&quot;', '%n', '\ud800', '__proto__', '99999'];

test('a damaged format compiles or is refused, and then takes damaged lines', () => {
  const edit = fc.tuple(fc.nat(), fc.constantFrom('', ...SYNTAX), fc.nat(4));
  const custom = SETTINGS.filter(({ logFormat, logRegex }) => logFormat || logRegex);
  let compiled = 0;
  const sound = fc.property(
    fc.constantFrom(...custom),
    fc.array(edit, { maxLength: 4 }),
    fc.nat(),
    (given, edits, seed) => {
      const key = given.logRegex ? (seed % 2 ? 'logRegex' : 'timeLayout') : 'logFormat';
      const damaged = edits.reduce((text, [place, added, removed]) => {
        const at = place % (text.length + 1);
        return text.slice(0, at) + added + text.slice(at + removed);
      }, given[key] ?? '');
      const settings = { ...given, [key]: damaged };
      let parser: Parser;
      try {
        parser = createParser(settings, { fastPath: true, hints: false });
      } catch (error) {
        return assert.ok(error instanceof ConfigError, error as Error);
      }
      compiled++;
      const samples = EXAMPLES.find((example) => example.settings === given)?.log.split('\n');
      assertSound(parser, new LogMaker(settings, seed).log(25, samples));
    },
  );
  fc.assert(sound, { seed: FUZZ_SEED, numRuns: 300 * FUZZ_SCALE });
  assert.ok(compiled > 100, `only ${compiled} formats compiled`);
});

test('every type takes its own lines damaged, and those of the others', () => {
  const all = EXAMPLES.flatMap(({ log }) => log.split('\n'));
  for (const [index, { settings, log }] of EXAMPLES.entries()) {
    const maker = new LogMaker(settings, FUZZ_SEED + index);
    const lines = Buffer.concat([maker.log(100 * FUZZ_SCALE, log.split('\n')), maker.log(50 * FUZZ_SCALE, all)]);
    assert.ok(assertSound(createParser(settings), lines) > 0);
  }
});

test('long lines that reach a look ahead at many places end', () => {
  const access = '::1 - - [04/Mar/2026:05:06:07 +0000] "GET / HTTP/1.1" 200 5 "-" "-" ';
  assert.equal(assertSound(createParser({}), Buffer.from(access + 'rt=1.x '.repeat(30_000))), 1);
  const settings = { logType: 'log4j', logFormat: '%d{HH:mm} %t %p: %m' };
  assert.equal(assertSound(createParser(settings), Buffer.from(`05:06 ${'A '.repeat(100_000)}`)), 1);
});

// With work that grew as the square of its length, each of these lines would take minutes.
test('long lines of one repeated piece end', () => {
  const nested = { logRegex: '(?P<a>(a+)+(.* )*)(?P<b>(x|xx)+)!' };
  const pieces = [' ', '" "', '[', '\\"', '1, ', '1', 'a:', '{"a":', '\x1b[m', '%20', '\\xE4'];
  for (const [index, { settings, log }] of [...EXAMPLES, { settings: nested, log: 'aaaa' }].entries()) {
    const parser = createParser(settings, { fastPath: true, hints: false });
    const [line = ''] = log.split('\n');
    for (let round = index; round < index + 2 * FUZZ_SCALE; round++) {
      const [piece = '', at] = [pieces[round % pieces.length], (round * 37) % line.length];
      const long = line.slice(0, at) + piece.repeat(100_000 / piece.length) + (round % 2 ? line.slice(at) : 'x');
      assert.equal(assertSound(parser, Buffer.from(long)), 1);
    }
  }
});
