import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { loggerInto } from '../../shared/testing/logger.ts';
import { seededRandom, upTo } from '../../shared/testing/traffic.ts';
import { PART_EXTRAS } from '../query/stats/part-extras.ts';
import { QueryRig } from '../query/testing.ts';
import { Sealer } from '../store/sealer.ts';
import { pathOf } from '../store/segment.ts';
import { openStore, runOf } from '../testing/store.ts';
import { Indexer } from './indexer.ts';
import { partsOf } from './part.ts';
import { indexFolder } from './part-file.ts';
import { TAIL_BYTES } from './segment-indexer.ts';

/** So many records are about a megabyte. */
const MB = 500;
const idOf = (n) =>
  upTo(4)
    .map((i) => (2 ** 31 + seededRandom(4 * n + i)(2 ** 31)).toString(16))
    .join('');
const recordOf = (n) => ({
  time: new Date(Date.parse('2026-03-04T10:00Z') + n * 100).toISOString(),
  site: 'main',
  ip: `10.${n % 200}.${Math.floor(n / 200)}.7`,
  status: n % 10 ? 200 : 502,
  bytes: n,
  request_id: idOf(n),
  ua: 'x'.repeat(1900),
});
const noPause = async () => {};

async function add({ store }, from, to, change = {}) {
  await store.commit({ runs: [runOf(upTo(to - from).map((n) => ({ ...recordOf(from + n), ...change })))] });
}
const segmentOf = ({ store }) => [...store.segments.values()][0];
const shapeOf = (rig) =>
  Array.from(partsOf(rig.store, segmentOf(rig)), (part) => (part.isProvisional ? 'provisional' : 'final'));
const indexedBytes = (rig) => Array.from(partsOf(rig.store, segmentOf(rig)), ({ to }) => to).at(-1) ?? 0;
const namesOf = ({ store }) => fs.readdirSync(indexFolder(store));

async function countOf(rig, query) {
  const { count, complete } = await rig.ask('/api/records', { count: 1, ...query });
  assert.ok(complete, JSON.stringify(query));
  return count;
}

test('the index follows a segment as it grows, is sealed, is rewritten and is removed', async (t) => {
  const rig = await QueryRig.open(t);
  const indexer = new Indexer(rig.store, loggerInto(), PART_EXTRAS);
  let count = 0;
  for (const [megabytes, shape] of [
    [1, []],
    [2, ['provisional']],
    [3, ['provisional', 'provisional']],
    [33, ['final', 'provisional']],
  ]) {
    await add(rig, count, count + megabytes * MB);
    count += megabytes * MB;
    await indexer.catchUp(noPause);
    assert.deepEqual(shapeOf(rig), shape);
    assert.ok(segmentOf(rig).bytes - indexedBytes(rig) <= TAIL_BYTES);
    assert.equal(await countOf(rig, { where: 'status=502' }), count / 10);
  }

  await rig.store.finish([1]);
  await new Sealer(rig.store, indexer).sealFinished(new AbortController().signal);
  assert.deepEqual(
    [segmentOf(rig).state, shapeOf(rig), indexedBytes(rig)],
    ['sealed', ['final', 'final'], segmentOf(rig).bytes],
  );

  await rig.seal((lines) => Buffer.from(lines.toString().replaceAll('x"}\n', 'x","geo":{"country":"DE"}}\n')));
  assert.equal(await countOf(rig, { where: 'country=DE' }), count);
  await indexer.catchUp(noPause);
  assert.deepEqual([shapeOf(rig), namesOf(rig).length], [['final', 'final'], 2]);
  assert.equal(await countOf(rig, { where: 'country=DE' }), count);
  assert.equal(
    indexer.bytesOf(() => true),
    namesOf(rig).reduce((sum, name) => sum + fs.statSync(join(indexFolder(rig.store), name)).size, 0),
  );

  await rig.store.remove([1]);
  await indexer.catchUp(noPause);
  assert.deepEqual(namesOf(rig), []);
});

test('columns answer without the records, and a rare value is read from its own chunk', async (t) => {
  const rig = await QueryRig.open(t);
  await add(rig, 0, 6 * MB);
  await rig.store.finish([1]);
  await rig.index();
  // All chunks but the one of this record are destroyed, so an answer that read another would not be complete.
  const n = 3 * MB + 17;
  const [chunks] = Array.from(partsOf(rig.store, segmentOf(rig)), (part) => part.chunks);
  const { from, to } = chunks.findLast(({ line }) => line <= n);
  const path = pathOf(rig.store.dataDir, segmentOf(rig));
  fs.writeFileSync(path, fs.readFileSync(path).fill(0, 0, from).fill(0, to));

  const counts = [
    ['status>=500', 300],
    ['status!=200', 300],
    ['bytes<100', 100],
    ['ip=10.7.0.0/16', 15],
    ['ip~^10\\.1\\d\\.', 150],
    ['referer=', 3000],
    ['time<2026-03-04T10:00:01Z', 10],
  ];
  for (const [where, count] of counts) assert.equal(await countOf(rig, { where }), count, where);
  assert.equal(await countOf(rig, { since: '2026-03-04T10:00:00.550Z', until: '2026-03-04T10:04Z' }), 2394);
  assert.deepEqual((await rig.ask('/api/records', { top: 'status' })).top.values, [
    [200, 2700],
    [502, 300],
  ]);
  const overview = await rig.ask('/api/overview', { since: '2026-03-04T10:01Z' });
  assert.deepEqual([overview.total.count, overview.complete], [2400, true]);
  for (const query of [
    { where: `request_id=${idOf(n)}` },
    { grep: idOf(n).toUpperCase() },
    { grep: recordOf(n).ip },
    { where: `bytes=${n}` },
  ]) {
    const { records, complete } = await rig.ask('/api/records', query);
    assert.deepEqual([records, complete], [[recordOf(n)], true]);
  }
  assert.equal(await countOf(rig, { grep: 'sqlmap' }), 0);
  assert.equal((await rig.ask('/api/records', { top: 'request_id' })).complete, false);
});

test('a damaged, cut or foreign part is never used, and is built again', async (t) => {
  const [rig, other] = [await QueryRig.open(t), await QueryRig.open(t, undefined, 'another')];
  await add(rig, 0, 100);
  await add(other, 0, 100, { status: 404 });
  const indexer = new Indexer(rig.store, loggerInto(), PART_EXTRAS);
  await Promise.all([indexer.catchUp(noPause, { toTheEnd: true }), other.index()]);
  const path = join(indexFolder(rig.store), '1.0.0');
  const whole = fs.readFileSync(path);
  const headEnd = 8 + whole.readUInt32LE(0);
  const foreign = fs.readFileSync(join(indexFolder(other.store), '1.0.0'));
  for (const bytes of [
    Buffer.alloc(0),
    whole.subarray(0, -1),
    Buffer.from(whole).fill(0, headEnd),
    Buffer.from(whole).fill(0x31, 40, 41),
    foreign,
  ]) {
    for (const [query, count] of [
      [{ where: 'status=502' }, 10],
      [{ grep: idOf(5) }, 1],
    ]) {
      fs.writeFileSync(path, bytes);
      assert.equal(await countOf(rig, query), count);
      await indexer.catchUp(noPause, { toTheEnd: true });
      assert.deepEqual(fs.readFileSync(path), whole);
    }
  }
});

test('a part is not used for other records that a restored store has in the same place', async (t) => {
  const rig = await QueryRig.open(t);
  await add(rig, 0, 10);
  const copy = temporaryFolder();
  fs.cpSync(rig.store.dataDir, copy, { recursive: true });
  await add(rig, 10, 3 * MB);
  await rig.index();
  const restored = new QueryRig(await openStore(copy));
  t.after(() => restored.store.close());
  await add(restored, 10, 4 * MB, { status: 404 });
  fs.cpSync(indexFolder(rig.store), indexFolder(restored.store), { recursive: true });
  assert.equal(await countOf(restored, { where: 'status=404' }), 4 * MB - 10);
  await restored.index();
  assert.equal(indexedBytes(restored), segmentOf(restored).bytes);
  assert.equal(await countOf(restored, { where: 'status=404' }), 4 * MB - 10);
});

test('a store with no index is indexed with progress, and answers rightly meanwhile', async (t) => {
  const rig = await QueryRig.open(t, 20 << 20);
  for (const n of upTo(4)) await add(rig, n * 19 * MB, (n + 1) * 19 * MB);
  await rig.seal();
  fs.mkdirSync(join(rig.store.dataDir, 'summaries/v1'), { recursive: true });
  const messages = [];
  const indexer = new Indexer(rig.store, loggerInto(messages), PART_EXTRAS);
  const percents = new Set();
  await indexer.catchUp(async () => {
    const { percent } = indexer.progress();
    if (!percents.has(percent)) assert.equal(await countOf(rig, { where: 'status=502' }), 7.6 * MB);
    percents.add(percent);
  });
  assert.ok([...percents].filter((percent) => percent > 0 && percent < 100).length >= 3);
  assert.equal(indexer.progress().percent, 100);
  assert.match(messages.join('|'), /^indexing the store in the background.*\|the store is indexed$/);
  assert.ok(!fs.existsSync(join(rig.store.dataDir, 'summaries')));
});

test('a part ends early where all values differ, and each run of -once adds no further file', async (t) => {
  const rig = await QueryRig.open(t);
  for (const n of upTo(5)) await add(rig, n, n + 1).then(() => rig.index());
  assert.deepEqual([namesOf(rig), indexedBytes(rig)], [['1.0.0'], segmentOf(rig).bytes]);

  await rig.store.commit({
    runs: [runOf(upTo(20 * MB).map((n) => ({ ...recordOf(n), ua: `${idOf(-n)} `.repeat(60) })))],
  });
  await rig.store.finish([1]);
  await rig.index();
  assert.deepEqual(shapeOf(rig), ['final', 'final']);
  assert.equal(await countOf(rig, { grep: idOf(-9000) }), 1);
});

test('records that another program has laid out are indexed too, in small parts', async (t) => {
  const rig = await QueryRig.open(t);
  const odd = (n) => ({ ...recordOf(n), ua: `${n} `.padEnd(1900, '.'), fields: { deep: { name: `v${n}` } } });
  for (const [from, to] of [
    [0, 10],
    [10, 7 * MB],
  ]) {
    await rig.store.commit({ runs: [runOf(upTo(to - from).map((n) => odd(from + n)))] });
    await rig.index();
    assert.equal(indexedBytes(rig), segmentOf(rig).bytes);
  }
  assert.ok(shapeOf(rig).length > 2);
  assert.deepEqual([await countOf(rig, { where: 'status=502' }), await countOf(rig, { grep: 'v3333' })], [350, 1]);
});

test('the index leaves the last room on the disk to new records', async (t) => {
  const rig = await QueryRig.open(t);
  await add(rig, 0, 10);
  t.mock.method(fs.promises, 'statfs', async () => ({ bsize: 4096, blocks: 1e7, bavail: 1e5 }));
  syncBuiltinESMExports();
  await assert.rejects(rig.index(), /the disk has only 409 MB free/);
  t.mock.restoreAll();
  syncBuiltinESMExports();
  assert.deepEqual([namesOf(rig), await countOf(rig, { where: 'status=502' })], [[], 1]);
});
