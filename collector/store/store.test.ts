import assert from 'node:assert/strict';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { loggerInto } from '../../shared/testing/logger.ts';
import { readStored } from '../../shared/testing/rig.ts';
import { FragileDisk } from '../testing/fragile-disk.ts';
import { openStore, runOf } from '../testing/store.ts';
import { readCatalog } from './read-catalog.ts';
import { Sealer } from './sealer.ts';
import { dayOf, plainPath } from './segment.ts';
import { openSegment } from './segment-file.ts';

const TIME = '2026-03-04T05:06:07.000Z';
const numbered = (from, count, padding = '') =>
  Array.from({ length: count }, (_, n) => ({ time: TIME, n: from + n, padding }));
const stored = (dataDir) => readStored(join(dataDir, 'sites'));
const never = new AbortController().signal;

test('segments roll at the size limit, between lines', async () => {
  const dataDir = temporaryFolder();
  const store = await openStore(dataDir, { segmentMaxBytes: 1000 });
  const records = [...numbered(0, 200), ...numbered(200, 1, 'x'.repeat(3000)), ...numbered(201, 10)];
  await store.commit({ runs: [runOf(records)] });
  assert.deepEqual(stored(dataDir), records);
  for (const segment of store.segments.values()) {
    assert.equal(statSync(plainPath(dataDir, segment)).size, segment.bytes);
    assert.ok(segment.bytes <= 1000 || segment.lines === 1);
  }
  await store.close();
});

test('commits that wait together share their syncs', async () => {
  const dataDir = temporaryFolder();
  const disk = new FragileDisk(dataDir);
  const store = await openStore(dataDir, { disk });
  let syncs = 0;
  disk.before = (operation) => {
    if (operation === 'sync') syncs++;
  };
  await Promise.all(numbered(0, 50).map((record) => store.commit({ runs: [runOf([record])] })));
  assert.equal(syncs, 2);
  assert.deepEqual(stored(dataDir), numbered(0, 50));
  await store.close();
});

test('lines spread over a thousand days keep few files open', { skip: process.platform !== 'linux' }, async () => {
  const dataDir = temporaryFolder();
  const disk = new FragileDisk(dataDir);
  const store = await openStore(dataDir, { disk });
  let most = 0;
  disk.before = (operation) => {
    if (operation === 'open') most = Math.max(most, readdirSync('/proc/self/fd').length);
  };
  await store.commit({ runs: numbered(0, 1000).map((record) => runOf([record], dayOf(record.n * 86_400_000))) });
  assert.equal(stored(dataDir).length, 1000);
  assert.ok(most < 128, `${most} files were open`);
  await store.close();
});

test('a past day is sealed once it is quiet, and a late record starts a new segment', async () => {
  const dataDir = temporaryFolder();
  const store = await openStore(dataDir);
  const sealer = new Sealer(store);
  const states = async () => {
    await sealer.finishQuiet(Date.parse('2026-03-05T10:00Z'));
    await sealer.sealFinished(never);
    return [...store.segments.values()].map(({ state }) => state);
  };
  await store.commit({ runs: [runOf(numbered(0, 2), '2026-03-04'), runOf(numbered(3, 1), '2026-03-05')] });
  assert.deepEqual(await states(), ['open', 'open']);
  assert.deepEqual(await states(), ['sealed', 'open']);
  await store.commit({ runs: [runOf(numbered(2, 1), '2026-03-04')] });
  assert.deepEqual(readdirSync(join(dataDir, 'sites/main/2026-03-04')), ['00000001.jsonl.gz', '00000003.jsonl']);
  assert.deepEqual(stored(dataDir), numbered(0, 4));
  await store.close();
});

test('a segment reads the same plain and sealed, from any line', async () => {
  const dataDir = temporaryFolder();
  const store = await openStore(dataDir);
  const run = runOf([
    ...numbered(0, 9000, 'é'.repeat(100)),
    ...numbered(0, 1, 'x'.repeat(2_500_000)),
    ...numbered(0, 9),
  ]);
  await store.commit({ runs: [run] });
  await store.finish([1]);
  const before = store.segments.get(1);
  const [from, to] = [run.bytes.indexOf('\n', 500_000) + 1, run.bytes.lastIndexOf('\n', -2) + 1];
  for (const seal of [false, true]) {
    if (seal) assert.equal(await store.seal(before, async (lines) => lines), true);
    const file = await openSegment(dataDir, before);
    const chunks = [];
    for await (const { offset, bytes } of file.chunks(from, to)) {
      assert.deepEqual([run.bytes[offset - 1], bytes.at(-1)], [10, 10]);
      chunks.push(bytes);
    }
    assert.ok(Buffer.concat(chunks).equals(run.bytes.subarray(from, to)));
    await file.close();
  }
  await store.close();
});

test('another process sees only what is committed', async () => {
  const dataDir = temporaryFolder();
  const disk = new FragileDisk(dataDir);
  const store = await openStore(dataDir, { disk });
  await store.commit({ runs: [runOf(numbered(0, 3))] });
  const seen = new Set();
  disk.before = () => seen.add(readCatalog(dataDir).segments.get(1).lines);
  await store.commit({ runs: [runOf(numbered(3, 3))] });
  assert.deepEqual([...seen], [3]);
  assert.equal(readCatalog(dataDir).segments.get(1).lines, 6);
  await store.close();
});

test('no damage to the journal cuts an acknowledged record', async () => {
  const original = temporaryFolder();
  const store = await openStore(original, { segmentMaxBytes: 250 });
  for (let n = 0; n < 12; n += 3) await store.commit({ runs: [runOf(numbered(n, 3))], notes: [['cursors', 's', n]] });
  await store.seal(store.segments.get(1), async (lines) => lines);
  await store.commit({ runs: [runOf(numbered(12, 3))] });
  await store.close();
  const journal = readFileSync(join(original, 'journal'));

  const damages = [undefined, Buffer.alloc(journal.length)];
  for (let at = 0; at < journal.length; at += 23) {
    damages.push(journal.subarray(0, at), journal.subarray(0, journal.indexOf('\n', at) + 1));
    damages.push(Buffer.from(journal).fill(journal[at] ^ 1, at, at + 1));
  }
  for (const damage of damages) {
    const dataDir = temporaryFolder();
    cpSync(original, dataDir, { recursive: true });
    if (damage) writeFileSync(join(dataDir, 'journal'), damage);
    else rmSync(join(dataDir, 'journal'));
    const messages = [];
    const reopened = await openStore(dataDir, { log: loggerInto(messages), disk: new FragileDisk(dataDir) });
    await reopened.commit({ runs: [runOf(numbered(15, 1))] });
    assert.deepEqual(stored(dataDir), numbered(0, 16), String(damage));
    assert.equal(
      [...reopened.segments.values()].reduce((sum, { lines }) => sum + lines, 0),
      16,
    );
    if (!damage) assert.match(messages.join(), /journal is damaged/);
    await reopened.close();
  }
});

test('a day that was removed by hand is forgotten, and its numbers are not used again', async () => {
  const dataDir = temporaryFolder();
  const store = await openStore(dataDir);
  await store.commit({ runs: [runOf(numbered(0, 3))] });
  await store.close();
  rmSync(join(dataDir, 'sites/main'), { recursive: true });
  const reopened = await openStore(dataDir);
  await reopened.commit({ runs: [runOf(numbered(3, 1))] });
  assert.deepEqual([...reopened.segments.keys()], [2]);
  assert.deepEqual(stored(dataDir), numbered(3, 1));
  await reopened.close();
});

test('a day that is removed by hand under a running store takes no later record with it', async () => {
  const dataDir = temporaryFolder();
  const store = await openStore(dataDir);
  await store.commit({ runs: [runOf(numbered(0, 3))] });
  rmSync(join(dataDir, 'sites/main'), { recursive: true });
  await store.commit({ runs: [runOf(numbered(3, 1))] });
  assert.deepEqual(stored(dataDir), numbered(3, 1));
  assert.deepEqual([...store.segments.keys()], [2]);
  await store.close();
});

test('a folder that is moved away gets no successor, and takes lines again when it is back', async () => {
  const dataDir = join(temporaryFolder(), 'data');
  const store = await openStore(dataDir);
  await store.commit({ runs: [runOf(numbered(0, 3))] });
  renameSync(dataDir, `${dataDir}.moved`);
  for (const change of [{ runs: [runOf(numbered(3, 1), '2026-03-05')] }, {}])
    await assert.rejects(store.commit(change), /dataDir was moved, replaced or unmounted/);
  await assert.rejects(store.remove([1]));
  assert.ok(!existsSync(dataDir));
  // As a mount point looks after an unmount.
  mkdirSync(dataDir);
  await assert.rejects(store.tend(), /dataDir was moved/);
  assert.deepEqual(readdirSync(dataDir), []);

  renameSync(`${dataDir}.moved`, dataDir);
  await store.tend();
  assert.equal(store.failure, undefined);
  await store.commit({ runs: [runOf(numbered(3, 1))] });
  assert.deepEqual(stored(dataDir), numbered(0, 4));
  await store.close();
});

test('a file that is replaced during a commit gets no receipt', async () => {
  for (const name of ['sites/main/2026-03-04/00000001.jsonl', 'journal']) {
    const dataDir = temporaryFolder();
    const disk = new FragileDisk(dataDir);
    const store = await openStore(dataDir, { disk });
    await store.commit({ runs: [runOf(numbered(0, 3))] });
    disk.before = () => {
      disk.before = () => {};
      cpSync(join(dataDir, name), join(dataDir, 'new'));
      renameSync(join(dataDir, 'new'), join(dataDir, name));
    };
    await assert.rejects(store.commit({ runs: [runOf(numbered(3, 1))] }), /another program changed its files/);
    await store.commit({ runs: [runOf(numbered(3, 1))] });
    assert.deepEqual([stored(dataDir), readCatalog(dataDir).segments.get(1).lines], [numbered(0, 4), 4]);
    await store.close();
  }
});

test('a store of a newer version is refused untouched', async () => {
  const dataDir = temporaryFolder();
  writeFileSync(join(dataDir, 'store.json'), '{"version": 2}');
  await assert.rejects(openStore(dataDir), /format version 2.*untouched/);
  assert.deepEqual(readdirSync(dataDir), ['store.json']);
});
