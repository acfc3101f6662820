import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seededRandom } from '../../../shared/testing/traffic.ts';
import { viewOf } from '../../store/record-json.ts';
import { DictionaryBuilder, DictionaryColumn } from './dictionary-column.ts';

function columnOf(values) {
  const builder = new DictionaryBuilder();
  for (const [row, value] of values.entries()) {
    const json = Buffer.from(JSON.stringify(value) ?? '');
    if (value !== undefined) builder.add(row, viewOf(json), 0, json.length);
  }
  return builder.column(values.length);
}

test('each row has its value again after storing, however much the values share', () => {
  const below = seededRandom(3);
  for (const rows of [0, 1, 2, 255, 256, 257, 3000]) {
    const text = () => `${'/é'.repeat([0, 1, 84, 85, 200][below(5)])}${below(2000).toString(4)}`;
    const values = Array.from({ length: rows }, () => [text, text, () => below(2000), () => undefined][below(4)]());
    const read = DictionaryColumn.fromStored(columnOf(values).toStored()).reader((value) => value);
    assert.deepEqual(
      values.map((_, row) => read(row)),
      values,
    );
  }
});

test('values are stored in the order of their bytes, without what they share', () => {
  const { values } = columnOf(['/shop/ü', '/shop/b', 12, '/api', '/shop/a', 1]).toStored();
  assert.equal(values.rests.toString(), '"/api"shop/a"b"ü"12');
  assert.deepEqual([...values.shared], [0, 2, 7, 7, 0, 1]);
});
