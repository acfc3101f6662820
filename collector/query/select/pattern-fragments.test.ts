import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { RE2JS } from 're2js';
import { orUndefined } from '../../../shared/or-undefined.ts';
import { OPERATORS } from './operators.ts';
import { fragmentsOf } from './pattern-fragments.ts';

const joined = (pieces, maxLength) => fc.array(fc.constantFrom(...pieces), { maxLength }).map((list) => list.join(''));
const SYNTAX = String.raw`a a b b / - . \. \d \b \x61 \Qa\E \Q\E ^ $ * + ? {0} {2} { } [ab] ] (a) () (?i) (?m) (?:b) | \| \\ 😀`;

test('a pattern selects the same values with its fragments as without', () => {
  const values = fc.array(joined([...'aabbA/-.1\n\\{}]😀'], 5), { minLength: 30, maxLength: 30 });
  const property = fc.property(joined(SYNTAX.split(' '), 5), values, (pattern, texts) => {
    const regex = orUndefined(() => RE2JS.compile(pattern));
    if (!regex) return;
    const passes = OPERATORS['~'].compile('url', pattern);
    for (const text of texts) assert.equal(passes(text), regex.test(text), `${pattern} on ${JSON.stringify(text)}`);
  });
  fc.assert(property, { seed: 17, numRuns: Number(process.env.PATTERNS ?? 4000) });
});

test('the plain text of a pattern is found', () => {
  const shown = (pattern) =>
    fragmentsOf(pattern).map(({ text, atStart, atEnd }) => `${atStart ? '^' : ''}${text}${atEnd ? '$' : ''}`);
  assert.deepEqual(shown(String.raw`^/api/v\d+/users?\.json$`), ['^/api/v', '/user', '.json$']);
  assert.deepEqual(shown('wp-login[0-9]x'), ['wp-login']);
  assert.deepEqual([shown('a|b'), shown('(?i)bot')], [[], []]);
});
