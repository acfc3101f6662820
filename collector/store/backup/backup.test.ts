import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { Rig, readStored } from '../../../shared/testing/rig.ts';
import { seededRandom, upTo } from '../../../shared/testing/traffic.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import { FragileDisk, layOut } from '../../testing/fragile-disk.ts';
import { openStore, runOf } from '../../testing/store.ts';
import { realDisk } from '../disk.ts';
import { pathOf } from '../segment.ts';
import { StoreView } from '../store-view.ts';
import { backUp } from './backup.ts';

const numbersIn = (dataDir) =>
  readStored(join(dataDir, 'sites'))
    .map(({ n }) => n)
    .sort((a, b) => a - b);
const copy = async ({ dataDir }, folder, disk = realDisk, step = () => {}) =>
  backUp(await StoreView.open(dataDir), { disk, folder, step });
const seal = (store, id) => store.finish([id]).then(() => store.seal(store.segments.get(id), async (lines) => lines));

async function storeWith(t) {
  const store = await openStore(temporaryFolder());
  t.after(() => store.close());
  const add = (day, ...numbers) =>
    store.commit({
      runs: [
        runOf(
          numbers.map((n) => ({ time: `2026-03-0${day}T00:00:00.000Z`, n })),
          `2026-03-0${day}`,
        ),
      ],
      notes: [['cursors', 's', numbers.at(-1)]],
    });
  return { store, add };
}

test('a run that is interrupted at any step leaves the last backup or the new one, and the next run finishes', async (t) => {
  const { store, add } = await storeWith(t);
  for (const n of [0, 1, 2]) await add(n + 1, n);
  const folder = temporaryFolder();
  await copy(store, folder);
  // One segment goes, one is sealed, one grows, and one is new.
  await store.remove([1]);
  await add(2, 3);
  await seal(store, 2);
  await add(3, 4);
  await add(4, 5);

  const disk = new FragileDisk(folder);
  const images = new Map();
  disk.before = () => {
    for (const image of ['kill', 'power', seededRandom(images.size + 1)].map((crash) => disk.image(crash)))
      images.set(JSON.stringify([...image]), image);
  };
  await copy(store, folder, disk);
  const outcomes = new Set();
  for (const [n, image] of [...images.values()].entries()) {
    const restored = temporaryFolder();
    layOut(image, restored);
    const { journalProblem } = await StoreView.open(restored);
    if (journalProblem) assert.match(journalProblem.text, /a backup has not put all its files in place/);
    if (n % 4 === 0) await copy(store, restored, new FragileDisk(restored));
    const opened = await openStore(restored, { disk: new FragileDisk(restored) });
    assert.ok([...opened.segments.values()].every(({ damage }) => !damage));
    const outcome = `${numbersIn(restored)} up to ${opened.notes('cursors').get('s')}`;
    if (n % 4 === 0) assert.equal(outcome, '1,2,3,4,5 up to 5');
    outcomes.add(outcome);
    await opened.close();
  }
  assert.deepEqual([...outcomes].sort(), ['0,1,2 up to 2', '1,2,3,4,5 up to 5']);
});

test('a run copies only what is new, and takes the store as it was at its beginning', async (t) => {
  const { store, add } = await storeWith(t);
  await add(1, 0, 1);
  await seal(store, 1);
  await add(2, 2);
  const folder = temporaryFolder();
  await copy(store, folder);
  assert.equal((await copy(store, folder)).copiedBytes, 0);
  const before = store.segments.get(2).bytes;
  await add(2, 3);
  assert.equal((await copy(store, folder)).copiedBytes, store.segments.get(2).bytes - before);

  await add(2, 4);
  const view = await StoreView.open(store.dataDir);
  await add(2, 5);
  await seal(store, 2);
  await store.remove([1]);
  await backUp(view, { disk: realDisk, folder, step() {} });
  assert.deepEqual(numbersIn(folder), [2, 3, 4]);
  assert.equal((await StoreView.open(folder)).catalog.notes('cursors').get('s'), 4);
});

test("a damaged or missing file never replaces the backup's good one", async (t) => {
  const { store, add } = await storeWith(t);
  await add(1, 0, 1);
  await seal(store, 1);
  await add(2, 2, 3);
  const folder = temporaryFolder();
  await copy(store, folder);
  await add(2, 4);
  await seal(store, 2);
  fs.rmSync(pathOf(store.dataDir, store.segments.get(1)));
  fs.truncateSync(pathOf(store.dataDir, store.segments.get(2)), 30);
  const { problems } = await copy(store, folder);
  assert.deepEqual([numbersIn(folder), problems.map(({ isCovered }) => isCovered)], [upTo(4), [true, false]]);
});

test('a folder with anything else in it is refused untouched, and an unfinished backup is no store', async (t) => {
  const [{ store, add }, other] = [await storeWith(t), await storeWith(t)];
  await add(1, 0);
  const folder = temporaryFolder();
  await assert.rejects(copy(store, other.store.dataDir), /neither empty nor a backup/);
  await assert.rejects(
    copy(store, folder, realDisk, () => assert.fail('interrupted')),
    /interrupted/,
  );
  await assert.rejects(openStore(folder), /a backup that was never finished/);
  await copy(store, folder);
  await assert.rejects(copy(other.store, folder), /the backup of another store/);

  const restored = await openStore(folder);
  await seal(restored, 1);
  await restored.close();
  await copy(store, folder);
  const inUse = await openStore(folder);
  await inUse.commit({ runs: [runOf([{ n: 7 }])] });
  await inUse.close();
  await assert.rejects(copy(store, folder), /lines of its own/);
  assert.deepEqual(numbersIn(folder), [0, 7]);
});

test('a backup that is made and restored under traffic ends with every line once', async (t) => {
  const rig = await Rig.create(t);
  rig.collector.system.segmentMaxBytes = 200_000;
  const collector = await rig.startCollector();
  rig.start('agent');
  const traffic = setInterval(() => rig.append(20), 20);
  t.after(() => clearInterval(traffic));
  const stored = async () => (await (await rig.fetch('/api/status')).json()).store.records;
  const run = async (...args) => {
    const before = await stored();
    await waitFor('more lines', async () => (await stored()) > before + 300);
    const command = rig.start('collector', ...args);
    assert.equal(await command.exited, 0, command.stderr + command.stdout);
  };
  for (let time = 0; time < 2; time++) await run('backup', 'copy');
  await run('verify');
  await collector.stop('SIGKILL');
  fs.rmSync(rig.dataDir, { recursive: true });
  fs.renameSync(join(rig.folder, 'copy'), rig.dataDir);
  assert.ok(rig.records().length > 600);
  await rig.startCollector();
  clearInterval(traffic);
  await waitFor('every line', async () => (await stored()) >= rig.written);
  await rig.allStored();
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
});
