import assert from 'node:assert/strict';
import { utimesSync } from 'node:fs';
import { test } from 'node:test';
import { serve } from '../../shared/testing/ports.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { Sites } from '../config/sites.ts';
import type { Core } from '../core/core.ts';
import { Pulling } from '../sources/testing/pulling.ts';
import { openCore } from '../testing/ingest.ts';
import { runOf } from '../testing/store.ts';
import { futureSenderNotes } from './future-days.ts';
import { nextSweep, Retention } from './retention.ts';
import { plainPath } from './segment.ts';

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

test('a site has its own retention, for rejects too, and a reload applies it', async (t) => {
  const websites = [
    { id: 'long', name: 'Long', logRetentionDays: 8 },
    { id: 'short', name: 'gone', logRetentionDays: 1 },
    { id: 'zero', name: 'Zero', logRetentionDays: 0 },
  ];
  const core = await openCore(t, { config: { system: { logRetentionDays: 3 }, websites } });
  const sites = ['long', 'short', 'zero', 'gone'];
  const runs = sites.flatMap((site) => [1, 2, 7, 9].map((day) => runOf([{}], `2026-03-0${day}`, site)));
  await core.store.commit({ runs: [...runs, ...runs.map((run) => ({ ...run, area: 'rejects' as const }))] });
  const oldest = () =>
    sites.map((id) => [...core.store.segments.values()].flatMap(({ site, day }) => (site === id ? day : [])).sort()[0]);
  const retention = new Retention(core, () => []);
  await retention.tend(NOON);
  assert.deepEqual(oldest(), ['2026-03-02', '2026-03-09', '2026-03-07', '2026-03-07']);
  assert.match(core.messages.join(), /logRetentionDays of the site long is 8.*system\.logRetentionDays is 3/);

  core.sites = new Sites(core.config.websites.map((site) => ({ ...site, logRetentionDays: 30 })));
  await retention.tend(NOON + 2 * 86_400_000);
  assert.deepEqual(oldest(), ['2026-03-02', '2026-03-09', '2026-03-07', '2026-03-09']);
});

test('future days get a tenth of the store, go before any real day, and their sender is named', async (t) => {
  const core = await openCore(t, { config: { system: { maxStoreBytes: 2000 } } });
  const retention = new Retention(core, () => []);
  await add(core, [9, 11, 14, 13, 12]);
  await core.store.commit({ notes: futureSenderNotes(core.store, 'main', 'web-7') });
  await retention.tend(NOON);
  assert.deepEqual(daysOf(core), [9, 11, 12, 13]);
  assert.match(core.messages.join(), /removed 1 records .* of 2026-03-14: .* came from web-7: check its clock/);

  await add(core, Array(18).fill(10));
  await retention.tend(NOON);
  assert.deepEqual(daysOf(core), [9, 10, 11]);
});

test('future days are limited with no maxStoreBytes too', async (t) => {
  const core = await openCore(t);
  const retention = new Retention(core, () => []);
  await add(core, [10, 20, 21]);
  // The sizes stand in for files that would take too long to write.
  for (const segment of core.store.segments.values()) segment.diskBytes = 0.6 * 1024 ** 3;
  await retention.tend(NOON);
  assert.deepEqual(daysOf(core), [10, 20]);
});

test('a collector whose clock is behind removes nothing', async (t) => {
  const core = await openCore(t, { config: { system: { maxStoreBytes: 500 } } });
  const february = Date.parse('2026-02-01');
  const setFileTimes = (time: number) => {
    for (const segment of core.store.segments.values()) {
      utimesSync(plainPath(core.store.dataDir, segment), time / 1000, time / 1000);
    }
  };
  const startAt = (now: number) => new Retention(core, () => []).tend(now);
  await add(core, [8, 9, 10]);
  setFileTimes(0);
  await startAt(0);
  // First only the files' times tell, as after an upgrade, and then only the journal does.
  setFileTimes(NOON);
  await startAt(february);
  setFileTimes(february);
  await startAt(february);
  assert.deepEqual(daysOf(core), [8, 9, 10]);
  assert.equal(core.messages.filter((message) => message.includes('correct the clock')).length, 3);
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
