// Queries on a store that changes under them, or that get little time.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { sealedPath } from '../../store/segment.ts';
import { countRecords } from '../aggregate/count.ts';
import { Selection } from '../select/selection.ts';
import { COUNT, filledRig, QueryRig } from '../testing.ts';
import { newest, type Page } from './page.ts';
import { Snapshot } from './snapshot.ts';
import { StoreReader } from './store-reader.ts';
import { UNLIMITED } from './time-budget.ts';

const EVERYTHING = new Selection({ where: ['status=200'] }, () => true);

test('pages that get no time still move on, and miss nothing', async (t) => {
  const { store } = await filledRig(t);
  const storeReader = new StoreReader(store);
  const hurried = { ...UNLIMITED, isSpent: () => true };
  const times: string[] = [];
  let pages = 0;
  for (let page: Page | undefined; !page || page.next; pages++) {
    [page] = await Snapshot.run(storeReader, EVERYTHING, hurried, (snapshot) => newest(snapshot, COUNT, page?.next));
    times.push(...page.records.map((line) => JSON.parse(line).time));
  }
  assert.ok(pages > 10);
  assert.equal(times.length, COUNT);
  assert.deepEqual(times, [...new Set(times)].sort().reverse());
  assert.equal((await Snapshot.run(storeReader, EVERYTHING, hurried, countRecords))[0].complete, false);
});

test('a query that began before a rewrite or a removal reads what is there now', async (t) => {
  const rig = await filledRig(t, 200_000);
  await rig.seal();
  await rig.index();
  const before = [...rig.store.segments.values()];
  await rig.store.seal(before[3] ?? assert.fail(), async (lines) =>
    Buffer.from(lines.toString().replaceAll('"}', '","geo":{"country":"DE"}}')),
  );
  await rig.store.remove([before[0]?.id ?? 0]);
  const { dataDir, id } = rig.store;
  const segments = new Map(before.map((segment) => [segment.id, segment]));
  const storeReader = new StoreReader({ dataDir, id, segments, isRemoved: (segment) => rig.store.isRemoved(segment) });
  const located = new Selection({ where: ['country=DE'] }, () => true);
  assert.equal(
    (await Snapshot.run(storeReader, located, UNLIMITED, (snapshot) => newest(snapshot, COUNT)))[0].records.length,
    before[3]?.lines,
  );
  const [{ count }, unread] = await Snapshot.run(storeReader, EVERYTHING, UNLIMITED, countRecords);
  assert.deepEqual([count, unread], [COUNT - (before[0]?.lines ?? 0), []]);
});

test('only the days in the range are opened', async (t) => {
  const rig = await QueryRig.open(t);
  await rig.add(['03', '04'].map((day) => ({ time: `2026-03-${day}T10:00:00.000Z`, site: 'main' })));
  await rig.seal();
  writeFileSync(sealedPath(rig.store.dataDir, rig.store.segments.get(1) ?? assert.fail()), 'damaged');
  const [recent, all] = [
    await rig.ask('/api/records', { since: '2026-03-04T00:00Z' }),
    await rig.ask('/api/records', {}),
  ];
  assert.deepEqual([recent.records.length, recent.complete, recent.reason], [1, true, undefined]);
  assert.deepEqual([all.records.length, all.complete], [1, false]);
  assert.match(all.reason, /^sites.main.2026-03-03.00000001\.jsonl\.gz is damaged/);
});
