import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseJson } from '../../../shared/config/json.ts';
import { appendToList } from './append.ts';

const append = (text: string, entry: unknown = 'n'): string => appendToList(text, ['a', 'list'], entry, 'c.json');

test('an entry is laid out like its neighbours, and comments stay with theirs', () => {
  const cases = [
    ['{"a":{"list":["x"]}}', '{"a":{"list":["x", "n"]}}'],
    ['{"A":{" LIST":["x" /* , */]}}\x1a', '{"A":{" LIST":["x" /* , */, "n"]}}\x1a'],
    ['{"a":{"list":["x",]}}', '{"a":{"list":["x", "n",]}}'],
    ['{"a":{"list":[\n  "x" // x, y\n]}}', '{"a":{"list":[\n  "x", // x, y\n  "n"\n]}}'],
    ['{"a":{"list":[\r\n\t"x",\r\n\t// "y"\r\n]}}', '{"a":{"list":[\r\n\t"x",\r\n\t// "y"\r\n\t"n",\r\n]}}'],
    ['{"a":{"list":["x" // x\n]}}', '{"a":{"list":["x", // x\n  "n"\n]}}'],
    ['{}', '{"a": {"list": ["n"]}}'],
    ['{"a": null}', '{"a": {"list": ["n"]}}'],
    ['{"a": {"List": [], "list": ""}}', '{"a": {"List": ["n"], "list": ""}}'],
    ['{\n\t"b": 1\n}\n', '{\n\t"b": 1,\n\t"a": {\n\t\t"list": [\n\t\t\t"n"\n\t\t]\n\t}\n}\n'],
    ['{\n  "a": { "list": null }\n}', '{\n  "a": { "list": ["n"] }\n}'],
  ];
  for (const [before, after] of cases) assert.equal(append(before), after);
});

test('an object takes several lines only after one that does', () => {
  const entry = { id: 'b', sites: ['c'] };
  assert.equal(
    append('{"a":{"list":[\n  {}\n]}}', entry),
    '{"a":{"list":[\n  {},\n  { "id": "b", "sites": ["c"] }\n]}}',
  );
  const spread = (...list: object[]): string => JSON.stringify({ a: { list } }, null, 4).replaceAll('\n', '\r\n');
  assert.equal(append(spread({ id: 'a' }), entry), spread({ id: 'a' }, entry));
});

test('what is no list is refused by its name', () => {
  assert.throws(() => append('{"a": {"list": "${KEYS}"}}'), { message: 'c.json: a.list must be a list in [ ]' });
  assert.throws(() => append('[]'), { message: 'c.json: the config must be an object in { }' });
});

test('with any comments and white space, the entry is added and no character is lost', () => {
  const gap = fc.constantFrom('', ' ', '\n', '\r\n\t', ' // ], /* "\n', '/* ,\n// */', '\n  /**/ ');
  const shapes = fc.constantFrom(
    ['{ "a" : { "list" : [ "x" ] } }', ['x']],
    ['{ "a" : { "list" : [ "x" , ] , } , }', ['x']],
    ['{ "a" : { "list" : [ ] } }', []],
    ['{ "a" : { "list" : null } }', []],
    ['{ "a" : { } }', []],
    ['{ }', []],
  );
  const holds = fc.property(shapes, fc.infiniteStream(gap), ([shape, list], gaps) => {
    const text = shape.replace(/ /g, () => gaps.next().value);
    const edited = append(text, { id: '// $&' });
    assert.deepEqual(parseJson(edited, 'c.json'), { a: { list: [...list, { id: '// $&' }] } });
    let at = 0;
    for (const character of text.replace('null', '')) {
      at = edited.indexOf(character, at) + 1;
      assert.ok(at > 0);
    }
  });
  fc.assert(holds, { seed: 1, numRuns: 1000 });
});
