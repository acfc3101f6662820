import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseAll, TEST_CONTEXT } from '../testing/parse.ts';
import { MAX_EVENT_BYTES } from './events.ts';
import { createParser } from './parser.ts';
import type { Parsed, ParserState, ParseSettings } from './types.ts';

const LOG4J = { logType: 'log4j', logFormat: '%d %p %m%n' };
const START = '2026-03-04 05:06:07,089 ERROR';

const messagesOf = (settings: ParseSettings, text: string): unknown[] =>
  parseAll(settings, text).records.map(({ message }) => message);

/** Each batch meets a new parser and a state that has been through JSON, as after a restart. */
function inBatches(settings: ParseSettings, batches: string[]): unknown[] {
  const records: unknown[] = [];
  let state: ParserState = {};
  const take = (parsed: Parsed): void => {
    assert.deepEqual(parsed.rejects, []);
    const lines = parsed.records.flatMap(({ bytes }) => String(bytes).trimEnd().split('\n'));
    records.push(...lines.map((line) => JSON.parse(line)));
    state = JSON.parse(JSON.stringify(parsed.state));
  };
  for (const batch of batches) {
    for (let rest = Buffer.from(batch); rest.length > 0; ) {
      const parsed = createParser(settings).parse(rest, state, TEST_CONTEXT);
      take(parsed);
      rest = rest.subarray(parsed.consumed);
    }
  }
  take(createParser(settings).flush(state, TEST_CONTEXT));
  return records;
}

test('lines that match nothing join the event before them, but for blank ones at its end', () => {
  assert.deepEqual(messagesOf(LOG4J, `${START} a\r\n\r\n\tb \r\n \r\n${START} \nc\n\n`), ['a\n\n\tb ', 'c']);
});

test('with no event before it, such a line is a reject; and so it always is in an access log', () => {
  const rejected = (settings: ParseSettings, text: string): unknown[] =>
    parseAll(settings, text).rejects.map(({ line, raw }) => [line, raw]);
  assert.deepEqual(rejected(LOG4J, `\n\tat a\n${START} b\n`), [[2, '\tat a']]);
  assert.deepEqual(rejected({ logFormat: '$status' }, '200\n\nmore\n'), [[3, 'more']]);
});

test('a first line that nothing completes joins the event before it', () => {
  const settings = { logType: 'log4j', logFormat: '%d%n%p: %m%n' };
  const time = START.slice(0, 23);
  assert.deepEqual(messagesOf(settings, `${time}\nINFO: a\n${time}\nb\n${time}\nWARN: c\n`), [`a\n${time}\nb`, 'c']);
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
      const { records } = parseAll(settings, log);
      assert.ok(records.length >= 2);
      assert.deepEqual(inBatches(settings, batches.join('').split('|')), records);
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
