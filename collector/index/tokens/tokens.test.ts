import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { lowerText, needsOf, tokensOf } from './tokens.ts';

const PIECES = [
  ...'aZ019./ "\\\n\0éÉİΣςσ\u212a中😀',
  'Time',
  'out',
  '255',
  '256',
  '10.0',
  '.0.1',
  'f3a9c01b2d',
  'Ошибка',
];
const letters = fc
  .array(fc.constantFrom(...PIECES), { maxLength: 14, size: 'max' })
  .map((pieces) => [...pieces.join('')]);

function mayHold(value, fragment) {
  const tokens = new Set(tokensOf(lowerText(JSON.stringify(value))));
  return needsOf({ atStart: false, atEnd: false, ...fragment }).every((list) =>
    list.some((token) => tokens.has(token)),
  );
}

test('a value has the tokens that any part of it needs', () => {
  const property = fc.property(letters, fc.nat(), fc.nat(), fc.boolean(), (all, a, b, isInList) => {
    const [start, end] = [a % (all.length + 1), b % (all.length + 1)].sort((x, y) => x - y);
    const [value, text] = [all.join(''), all.slice(start, end).join('')];
    const stored = isInList ? ['x', null, value, 1.5] : value;
    assert.ok(mayHold(stored, { text, atStart: start === 0, atEnd: end === all.length }));
    assert.ok(mayHold(stored, { text }));
    assert.ok(mayHold(stored, { text: text.toLowerCase() }));
  });
  fc.assert(property, { seed: 17, numRuns: 20_000 });
});

test('what operators search for rules out values that are alike', () => {
  const id = '7f3a9c01b2d84e6fa55c3e9d0b7a41c8';
  const cases = [
    ['/r/17/', '/R/17/x', '/r/171/x'],
    ['sqlmap', 'xSQLMAP/1.7', 'sql map'],
    [id, `req${id}9`, '7f3a9c01b2d84e6fa55c000000000000'],
    [id.slice(3, 20), id, id.slice(0, 12)],
    ['8.8.8.8', '18.8.8.80', '8.8.80.8'],
    ['203.0.113.77', '::ffff:203.0.113.77', '203.0.113.78 77'],
    ['ошибка', 'ОШИБКА!', 'предупреждение'],
  ];
  for (const [text, holder, other] of cases)
    assert.deepEqual([mayHold(holder, { text }), mayHold(other, { text })], [true, false], text);
});
