import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { choice, field, literal, optional, type Token } from '../tokens.ts';
import { compile } from './compile.ts';
import { Matcher } from './matcher.ts';
import { reasonOf } from './reason.ts';
import { Tried } from './tried.ts';

const valuesOf = (tokens: Token[], text: string): unknown[] | undefined => {
  const found = new Matcher(compile(tokens)).match(text);
  return found && Array.from(found.values);
};
const [SPACE, QUOTE, TEXT] = [literal(' '), literal('"'), field('text', 'text')];

test('it finds what a regular expression of the same parts finds', () => {
  const parts = fc.constantFrom<[Token, string]>(
    [SPACE, ' '],
    [literal('a'), 'a'],
    [TEXT, '(.*?)'],
    [field('greedy', 'text', { greedy: true }), '(.*)'],
    [field('word', 'word'), '(\\S+?)'],
    [field('number', 'decimal'), '([+-]?\\d+(?!\\d)(?:\\.\\d+(?!\\d))?|-)'],
    [field('one', { oneOf: ['a', 'ab'] }), '(ab|a)'],
    [optional(literal('b'), field('word', 'word')), '(?:b(\\S+?))?'],
    [{ kind: 'spaces', min: 1 }, ' +'],
  );
  const texts = fc.string({ unit: fc.constantFrom(...'ab 1.-'), maxLength: 8 });
  const same = fc.property(fc.array(parts, { minLength: 1, maxLength: 5 }), texts, (format, text) => {
    const regex = new RegExp(`^${format.map(([, source]) => source).join('')} *$`);
    const tokens = format.map(([token]) => token);
    assert.deepEqual(valuesOf(tokens, text), regex.exec(text)?.slice(1));
  });
  fc.assert(same, { seed: 20260304, numRuns: 3000 });
});

test('lists, escaped quotes, brackets and padding', () => {
  const list = field('list', 'list');
  assert.deepEqual(valuesOf([list, SPACE, list], 'a, b : c 1, 2'), ['a, b : c', '1, 2']);
  const quoted = [QUOTE, field('text', 'text', { escape: 'backslash' }), QUOTE];
  assert.deepEqual(valuesOf([...quoted, SPACE, ...quoted], '"a\\" \\"b" "c\\\\"'), ['a\\" \\"b', 'c\\\\']);
  assert.equal(valuesOf(quoted, '"a"b"'), undefined);
  const thread = [literal('['), field('thread', 'text', { balanced: true }), literal('] ')];
  assert.deepEqual(valuesOf([...thread, TEXT], '[a [b] c] d] e'), ['a [b] c', 'd] e']);
  const padded: Token = { kind: 'padded', side: 'right', width: 5, tokens: [TEXT] };
  assert.deepEqual(valuesOf([padded, SPACE, TEXT], 'a b   c d'), ['a b', 'c d']);
  assert.deepEqual(valuesOf([padded, SPACE, TEXT], 'a bcdef g'), ['a bcdef', 'g']);
});

test('its work grows only in step with a line that could be split in countless ways', (t) => {
  let steps = 0;
  const { add } = Tried.prototype;
  t.after(() => Object.assign(Tried.prototype, { add }));
  Tried.prototype.add = function (row, at): boolean {
    steps++;
    return add.call(this, row, at);
  };
  const one = choice([TEXT], [field('list', 'list')], [field('greedy', 'text', { greedy: true })]);
  const tokens = [...Array.from({ length: 10 }, () => [one, SPACE]).flat(), literal('!')];
  const work = (length: number): number => {
    steps = 0;
    assert.equal(valuesOf(tokens, 'a, '.repeat(length)), undefined);
    return steps;
  };
  assert.ok(work(4000) < 4.1 * work(1000));
});

test('a mismatch names its column, what was expected and what was found', () => {
  const matcher = new Matcher(
    compile([field('ip', 'address'), SPACE, field('status', 'integer', { label: '$status' })]),
  );
  assert.equal(matcher.match('::1 ok'), undefined);
  assert.match(reasonOf(matcher.mismatch, matcher.program, '::1 ok'), /column 5: expected .*\$status.*found "ok"/);
});
