import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seededRandom } from '../../../shared/testing/traffic.ts';
import { viewOf } from '../../store/record-json.ts';
import { rowsBetween } from '../columns/column.ts';
import { DictionaryBuilder, DictionaryColumn, MAX_STORED_SIZE } from '../columns/dictionary-column.ts';
import { DictionaryMerger } from './dictionary-merger.ts';

test('merged counts equal those of the rows, also when the merger fills up or a column is not a stored one', () => {
  const [below, expected, merged] = [seededRandom(5), new Map(), new Map()];
  let calls = 0;
  const merger = new DictionaryMerger((column, { used, counts }) => {
    calls++;
    for (const id of used) merged.set(column.jsonOf(id), (merged.get(column.jsonOf(id)) ?? 0) + counts[id]);
  });
  for (const [rows, range] of [
    [1, 1],
    [5000, 100],
    [60_000, 1e6],
    [60_000, 1e6],
    [80_000, 1e6],
    [5000, 100],
  ]) {
    const builder = new DictionaryBuilder();
    for (let row = 0; row < rows; row++) {
      const n = below(range);
      const json = Buffer.from(JSON.stringify(n % 3 ? `/é/${'x'.repeat(n % 100 ? 0 : 300)}${n}` : n));
      builder.add(row, viewOf(json), 0, json.length);
      if (row >= rows >> 3) expected.set(json.toString(), (expected.get(json.toString()) ?? 0) + 1);
    }
    const built = builder.column(rows);
    const column = built.size > MAX_STORED_SIZE ? built : DictionaryColumn.fromStored(built.toStored());
    merger.add(column, column.count(rowsBetween(rows >> 3, rows)));
  }
  merger.close();
  assert.equal(calls, 4);
  assert.deepEqual(merged, expected);
});
