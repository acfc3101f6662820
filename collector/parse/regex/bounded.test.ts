import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';
import { createParser } from '../parser.ts';

const r = String.raw;
/** Small enough to be accepted. It takes tens of seconds on the long line. */
const SLOW = r`(?:\w{1,100}\s?){1,4}`;
const LONG = `${'a'.repeat(2_000_000)}!`;

test('a pattern that could take seconds on 10 KB is refused, for its repeats or for its groups', () => {
  const patterns = [r`(?P<message>(\w{1,100}\s?){1,10})+!`, `(?P<a>x)${'(.*)'.repeat(300)}`];
  for (const logRegex of patterns) {
    assert.throws(() => createParser({ logRegex }), /logRegex is too large: it compiles to \d+ instructions.*\+ or \*/);
  }
  const logFormat = r`{string:Message}{regexp:Word,refName=Message,((\w{1,100}\s?){1,10})+!}`;
  assert.throws(() => createParser({ logType: 'xpolog', logFormat }), /is too large/);
});

test('a long pattern with bounded values is taken', () => {
  const names = Array.from({ length: 40 }, (_, n) => `v${n}`);
  const logRegex = `${names.map((name) => r`(?P<${name}>\S+)`).join(' ')} (?P<host>[\\w.-]{1,253})`;
  assert.equal(parseAll({ logRegex }, `${names.join(' ')} example.org`).records[0]?.host, 'example.org');
});

test('a line on which a regex takes too long is a whole reject, and the lines around it are read', () => {
  const settings = [
    { logRegex: `(?P<message>(?:${SLOW})+)!` },
    { logType: 'log4j', logRegex: `(?P<message>(?:${SLOW})+)!` },
    { logType: 'xpolog', logFormat: `{string:Message}!{regexp:Word,refName=Message,((?:${SLOW})+)$}` },
  ];
  for (const setting of settings) {
    const { records, rejects } = parseAll(setting, `before!\n${LONG}\nafter!\n`);
    assert.deepEqual(
      records.map(({ message }) => message),
      ['before', 'after'],
    );
    assert.equal(rejects.length, 1);
    assert.ok(rejects[0].raw === LONG);
    assert.match(rejects[0].reason, /a regex took too long/);
  }
});
