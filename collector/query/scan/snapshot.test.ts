// Queries on a store that changes under them, or that get little time; and the summaries' upkeep.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { sealedPath } from '../../store/segment.ts';
import { totals } from '../aggregate/count.ts';
import type { Overview } from '../aggregate/overview.ts';
import { Selection } from '../select/selection.ts';
import { coveredBy, ROLL_UP, readSummary, summaryFolder } from '../summary/summary-file.ts';
import { Searchable, type Stored } from '../testing.ts';
import { newest, type Page } from './newest.ts';
import { Reading, UNLIMITED } from './snapshot.ts';
import { Archive } from './store-reader.ts';

const COUNT = 2000;
const EVERYTHING = new Selection({ where: ['status=200'] }, () => true);

/** 20 MB over two hours, a little out of order. */
async function filled(t: TestContext, segmentMaxBytes?: number): Promise<Searchable> {
  const rig = await Searchable.open(t, segmentMaxBytes);
  const timeOf = (n: number): string => new Date(Date.parse('2026-03-04T10:00Z') + (n ^ 85) * 3600).toISOString();
  await rig.add(
    Array.from(
      { length: COUNT },
      (_, n): Stored => ({ time: timeOf(n), site: 'main', status: 200, pid: n, message: 'x'.repeat(10_000) }),
    ),
  );
  return rig;
}

const countOf = async (rig: Searchable, range = {}): Promise<number> =>
  (await rig.ask<Overview>('/api/overview', range)).total.count;

test('pages that get no time still move on, and miss nothing', async (t) => {
  const { store } = await filled(t);
  const archive = new Archive(store, () => store.segments.values());
  const hurried = { ...UNLIMITED, isSpent: () => true };
  const times: string[] = [];
  let pages = 0;
  for (let page: Page | undefined; !page || page.next; pages++) {
    page = await Reading.run(archive, EVERYTHING, hurried, (reading) => newest(reading, COUNT, page?.next));
    times.push(...page.records.map((line) => JSON.parse(line).time));
  }
  assert.ok(pages > 10);
  assert.equal(times.length, COUNT);
  assert.deepEqual(times, [...new Set(times)].sort().reverse());
  assert.equal((await Reading.run(archive, EVERYTHING, hurried, totals)).complete, false);
});

test('a query that began before a rewrite or a removal reads what is there now', async (t) => {
  const rig = await filled(t, 200_000);
  await rig.seal();
  await rig.summarise();
  const before = [...rig.store.segments.values()];
  await rig.store.seal(before[3] ?? assert.fail(), async (lines) =>
    Buffer.from(lines.toString().replaceAll('"}', '","geo":{"country":"DE"}}')),
  );
  await rig.store.remove([before[0]?.id ?? 0]);
  const archive = new Archive(rig.store, () => before);
  const located = new Selection({ where: ['country=DE'] }, () => true);
  assert.equal(
    (await Reading.run(archive, located, UNLIMITED, (reading) => newest(reading, COUNT))).records.length,
    before[3]?.lines,
  );
  assert.equal((await Reading.run(archive, EVERYTHING, UNLIMITED, totals)).count, COUNT - (before[0]?.lines ?? 0));
});

test('a summary grows with its segment, is mended, stands in for it, and goes with it', async (t) => {
  const rig = await filled(t);
  const { store } = rig;
  const segment = () => store.segments.get(1) ?? assert.fail();
  const range = { since: '2026-03-04T10:30Z', until: '2026-03-04T11:45Z' };
  const inRange = await countOf(rig, range);
  await rig.summarise();
  assert.equal((await readSummary(store, segment())).length, 2);
  assert.deepEqual([await countOf(rig), await countOf(rig, range)], [COUNT, inRange]);

  await rig.seal();
  await rig.summarise();
  assert.equal(coveredBy(await readSummary(store, segment())), segment().bytes);
  assert.deepEqual(await readSummary({ dataDir: store.dataDir, id: 'another store' }, segment()), []);

  const path = join(summaryFolder(store), '1.0');
  const withRollUp = await rig.ask<Overview>('/api/overview', { until: '2026-03-05' });
  assert.equal(await countOf(rig, range), inRange);
  rmSync(path + ROLL_UP);
  assert.deepEqual(await rig.ask('/api/overview', { until: '2026-03-05' }), withRollUp);

  const whole = readFileSync(path);
  writeFileSync(path, Buffer.from(whole).fill(0x31, whole.length >> 1, (whole.length >> 1) + 3));
  assert.equal(await countOf(rig), COUNT);
  await rig.summarise();
  assert.deepEqual(readFileSync(path), whole);

  rmSync(sealedPath(store.dataDir, segment()));
  assert.equal(await countOf(rig), COUNT);
  rmSync(path);
  assert.equal(await countOf(rig), COUNT);
  await store.remove([1]);
  await rig.summarise();
  assert.deepEqual(readdirSync(summaryFolder(store)), []);
});

test('only the days in the range are opened', async (t) => {
  const rig = await Searchable.open(t);
  await rig.add(['03', '04'].map((day) => ({ time: `2026-03-${day}T10:00:00.000Z`, site: 'main' })));
  await rig.seal();
  writeFileSync(sealedPath(rig.store.dataDir, rig.store.segments.get(1) ?? assert.fail()), 'damaged');
  assert.equal((await rig.all({ since: '2026-03-04T00:00Z' })).length, 1);
  await assert.rejects(rig.all({}), /2026-03-03.00000001\.jsonl.* can't be read/);
});
