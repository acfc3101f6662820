import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seededRandom, upTo } from '../../../../shared/testing/traffic.ts';
import { DictionaryBuilder, DictionaryColumn } from '../../../index/columns/dictionary-column.ts';
import { NumberColumn } from '../../../index/columns/number-column.ts';
import { viewOf } from '../../../store/record-json.ts';
import { GroupCounter } from './group-counter.ts';

type Row = { value: string; bytes?: number; ms?: number; isLeftOut?: boolean };

function add(counter: GroupCounter, records: Row[], asStored = false): void {
  const numbers = (name: 'bytes' | 'ms'): NumberColumn => {
    const column = new NumberColumn(Float64Array.from(records, (record) => record[name] ?? Number.NaN));
    return asStored ? new NumberColumn(column.toStored()) : column;
  };
  const builder = new DictionaryBuilder();
  records.forEach(({ value }, row) => {
    const json = viewOf(Buffer.from(JSON.stringify(value)));
    builder.add(row, json, 0, json.byteLength);
  });
  const column = builder.column(records.length);
  counter.add(
    asStored ? DictionaryColumn.fromStored(column.toStored()) : column,
    undefined,
    Int32Array.from(upTo(records.length)).filter((row) => !records[row].isLeftOut),
    {
      errors: { ids: Uint8Array.from(records, (_, row) => row % 3), isError: [0, 1, 0] },
      bytes: numbers('bytes'),
      durations: numbers('ms'),
    },
  );
}

test('percentiles are within 4%, from microseconds to days', () => {
  const below = seededRandom(1);
  for (const count of [1, 2, 3, 20, 1000]) {
    for (const scale of [0.001, 1, 50_000]) {
      const durations = upTo(count).map(() => (1 + below(10_000)) * scale);
      const counter = new GroupCounter(1 << 20);
      add(
        counter,
        durations.map((ms) => ({ value: 'a', ms })),
      );
      durations.sort((a, b) => a - b);
      const [group] = counter.top(1);
      assert.equal(group.max, durations.at(-1));
      for (const percentile of [50, 95, 99]) {
        const exact = durations[Math.ceil((count * percentile) / 100) - 1];
        assert.ok(Math.abs(group[`p${percentile}`] - exact) <= 0.04 * exact, `${count} ${scale} ${percentile}`);
      }
    }
  }
});

test('percentiles stay exact when one duration comes more often than one or two bytes can count', () => {
  for (const isPlain of [false, true]) {
    for (const count of [255, 256, 257, 65_535, 65_536, 65_537]) {
      // Half are slow. The median is then the last quick one, and one more slow record moves it.
      const counter = new GroupCounter(1 << 20, { isPlain });
      for (const ms of [30, 2]) add(counter, Array(count).fill({ value: 'a', ms }));
      assert.equal(counter.top(1)[0].p50, 2);
      add(counter, [{ value: 'a', ms: 30 }]);
      assert.equal(counter.top(1)[0].p50, 30);
      counter.close();
    }
  }
});

test('a group that stays while others are dropped keeps all its durations', () => {
  const counter = new GroupCounter(20_000);
  for (const ms of [30, 2]) add(counter, Array(ms === 2 ? 257 : 255).fill({ value: 'a', ms }));
  add(
    counter,
    upTo(1000).map((n) => ({ value: `v${n}` })),
  );
  assert.ok(counter.error.count > 0);
  assert.equal(counter.top(1)[0].p50, 2);
});

test('the answer has a group for exactly the values of the selected rows, whatever their sums', () => {
  for (const copies of [1, 500]) {
    const counter = new GroupCounter(1 << 20, { sort: 'bytes' });
    const records = [{ value: 'other', isLeftOut: true }, ...Array(copies).fill({ value: 'refund', bytes: -5 })];
    add(counter, records, true);
    assert.deepEqual(
      counter.top(10).map(({ value, bytes }) => [value, bytes]),
      [['refund', -5 * copies]],
    );
    assert.deepEqual([...counter.sums().keys()], ['refund']);
  }
});

test('with more values than fit, the leaders stay, and no figure is further off than the error says', () => {
  for (const sort of ['count', 'bytes', 'max'] as const) {
    const below = seededRandom(2);
    const counter = new GroupCounter(20_000, { sort });
    const exact = new Map<string, { count: number; bytes: number }>();
    for (let batch = 0; batch < 50; batch++) {
      const records = upTo(400).map(() => ({
        value: `v${below(1 + below(1 + below(5000)))}`,
        bytes: below(99),
        ms: 5,
      }));
      records.push({ value: 'busy', bytes: 1, ms: 1 }, ...Array(30).fill({ value: 'busy', bytes: 1, ms: 1 }));
      if (batch === 3) records.push({ value: 'heavy', bytes: 1e9, ms: 9000 });
      for (const { value, bytes } of records) {
        const sums = exact.get(value) ?? { count: 0, bytes: 0 };
        exact.set(value, { count: sums.count + 1, bytes: sums.bytes + bytes });
      }
      add(counter, records, batch % 3 > 0);
    }
    const groups = counter.top(1000);
    assert.equal(groups[0].value, sort === 'count' ? 'busy' : 'heavy');
    assert.ok(counter.error.count > 0 && groups.length < 300);
    for (const [value, sums] of exact) {
      const group = groups.find((one) => one.value === value);
      for (const name of ['count', 'bytes'] as const) {
        const lack = sums[name] - (group?.[name] ?? 0);
        assert.ok(lack >= 0 && lack <= counter.error[name], `${name} of ${value}`);
      }
    }
  }
});

test('the WebAssembly module gives the same figures as the plain code', () => {
  const below = seededRandom(3);
  const NUMBERS = [
    () => below(200),
    () => below(2 ** 32 - 1),
    () => below(5_000_000) / 1000,
    () => [0, 2 ** -10, 0.00097656, 1 / 3, 1e9, 1e21, 1e300, -1][below(8)],
  ];
  // The last has so many groups that the module's memory must grow, and some are dropped.
  for (const values of [3, 300, 30_000]) {
    const counters = [{}, { isPlain: true }].map((options) => new GroupCounter(6e6, { ...options, sort: 'p95' }));
    for (let batch = 0; batch < 8; batch++) {
      const some = (number) => (below(10) ? number() : undefined);
      const records = upTo(values < 1000 ? 3000 : 30_000).map(() => ({
        value: `v${below(values)}`,
        bytes: some(NUMBERS[batch % 4]),
        ms: some(NUMBERS[(batch + 1) % 4]),
        isLeftOut: below(100) < [0, 50, 99][batch % 3],
      }));
      for (const counter of counters) add(counter, records, batch < 6);
    }
    const [quick, plain] = counters.map((counter) => [counter.top(1000), counter.error]);
    assert.deepEqual(quick, plain);
    assert.equal(counters[0].error.count > 0, values > 1000);
    counters[0].close();
  }
});
