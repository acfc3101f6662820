import assert from 'node:assert/strict';
import { test } from 'node:test';
import { serve } from '../../shared/testing/ports.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import type { Core } from '../core/core.ts';
import { Pulling } from '../sources/testing/pulling.ts';
import { openCore } from '../testing/ingest.ts';
import { runOf } from '../testing/store.ts';
import { nextSweep, Retention } from './retention.ts';

process.env.TZ = 'Europe/Berlin';
const NOON = Date.parse('2026-03-10T12:00:00+01:00');

/** One record of 100 bytes for each of these days of March. */
function add({ store }: Core, days: number[], area: 'sites' | 'rejects' = 'sites'): Promise<void> {
  const runs = days.map((day) => runOf([{ a: 'x'.repeat(91) }], `2026-03-${String(day).padStart(2, '0')}`));
  return store.commit({ runs: runs.map((run) => ({ ...run, area })) });
}

function daysOf({ store }: Core): number[] {
  return [...store.segments.values()].map(({ day }) => Number(day.slice(-2))).sort((a, b) => a - b);
}

test('the next sweep is at 02:00 local time, also when the clocks change', () => {
  const cases = {
    '2026-03-10T01:59:00+01:00': '2026-03-10T02:00:00+01:00',
    '2026-03-10T02:00:00+01:00': '2026-03-11T02:00:00+01:00',
    '2026-03-28T12:00:00+01:00': '2026-03-29T03:00:00+02:00',
    '2026-10-25T02:30:00+02:00': '2026-10-26T02:00:00+01:00',
  };
  for (const [now, next] of Object.entries(cases)) assert.equal(nextSweep(Date.parse(now)), Date.parse(next));
});

test('old days go at start and at 02:00, and late arrivals get one warning', async (t) => {
  const core = await openCore(t, { config: { system: { logRetentionDays: 3 } } });
  await add(core, [6, 7, 10]);
  await add(core, [5, 8], 'rejects');
  const retention = new Retention(core, (segments) => [{ output: 'db', records: segments.length }]);
  await retention.tend(NOON);
  assert.deepEqual(daysOf(core), [7, 8, 10]);
  assert.match(core.messages[0] ?? '', /the output db has not taken 2 records/);
  assert.match(core.messages[1] ?? '', /removed 1 records and 1 rejects of 2026-03-05 to 2026-03-06/);

  core.messages.length = 0;
  await add(core, [1, 2]);
  await retention.tend(NOON + 1000);
  await retention.tend(Date.parse('2026-03-11T01:59:59+01:00'));
  assert.deepEqual(daysOf(core), [1, 2, 7, 8, 10]);
  assert.equal(core.messages.length, 1);
  assert.match(core.messages[0] ?? '', /older than system\.logRetentionDays \(3\)/);
  await retention.tend(Date.parse('2026-03-11T02:00:00+01:00'));
  assert.deepEqual(daysOf(core), [8, 10]);
});

test('a store that is too large loses its oldest days whole, but never what is being written', async (t) => {
  const core = await openCore(t, { config: { system: { maxStoreBytes: 450 } } });
  await add(core, [7, 8, 9, 10]);
  await add(core, [7], 'rejects');
  const retention = new Retention(core, () => []);
  await retention.tend(NOON);
  assert.deepEqual(daysOf(core), [8, 9, 10]);
  assert.match(core.messages.join(), /of 2026-03-07: the store was larger than system\.maxStoreBytes/);

  await core.store.finish([...core.store.segments.keys()]);
  await add(core, [10]);
  core.config.system.maxStoreBytes = 50;
  await retention.tend(NOON);
  await retention.tend(NOON);
  assert.deepEqual(daysOf(core), [10]);
  assert.equal(core.messages.filter((message) => message.includes('system.segmentMaxBytes')).length, 1);
});

test('what was removed is not fetched again', async (t) => {
  let count = 20;
  const pulling = new Pulling(t, {
    type: 'http',
    url: await serve(t, (_, reply) => reply.end(trafficLines(0, count))),
  });
  await pulling.once();
  const core = await openCore(undefined, { dataDir: pulling.dataDir });
  await new Retention(core, () => []).tend(Date.now() + 400 * 86_400_000);
  await core.store.close();
  count++;
  await pulling.once();
  assert.deepEqual(pulling.numbers(), [20]);
});
