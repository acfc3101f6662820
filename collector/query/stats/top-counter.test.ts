import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seededRandom, upTo } from '../../../shared/testing/traffic.ts';
import { rowsBetween } from '../../index/columns/column.ts';
import { DictionaryBuilder } from '../../index/columns/dictionary-column.ts';
import { viewOf } from '../../store/record-json.ts';
import { TopCounter } from './top-counter.ts';

test('counts stay within the stated error when values are dropped and parts are merged', () => {
  const below = seededRandom(3);
  const truth = new Map<unknown, number>();
  const whole = new TopCounter(40_000);
  for (let part = 0; part < 20; part++) {
    const counter = new TopCounter(20_000);
    for (let n = 0; n < 5000; n++) {
      const value = `/${below(1 + below(1 + below(3000)))}`;
      truth.set(value, (truth.get(value) ?? 0) + 1);
      counter.add(value);
    }
    whole.merge(counter.truncated(100));
  }
  const { values, error } = whole.top(1000);
  const counted = new Map<unknown, number>(values);
  assert.equal(values[0]?.[0], '/0');
  assert.ok(error > 0 && error < (truth.get('/0') ?? 0) / 2);
  for (const [value, count] of truth) {
    const missing = count - (counted.get(value) ?? 0);
    assert.ok(missing >= 0 && missing <= error, String(value));
  }
});

test("of a column's values only the commonest are counted, and the error is the most that another has", () => {
  const builder = new DictionaryBuilder();
  const values = upTo(30).flatMap((n) => upTo(n < 2 ? 9 - n : 3).map(() => Buffer.from(`"/${n}"`)));
  for (const [row, json] of values.entries()) builder.add(row, viewOf(json), 0, json.length);
  const counter = new TopCounter(40_000);
  counter.addColumn(builder.column(values.length), rowsBetween(0, values.length), { keep: 3 });
  assert.deepEqual(counter.truncated(3), {
    values: [
      ['/0', 9],
      ['/1', 8],
      ['/2', 3],
    ],
    error: 3,
  });
});
