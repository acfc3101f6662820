import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { readStored } from '../../shared/testing/rig.ts';
import { seededRandom } from '../../shared/testing/traffic.ts';
import { FragileDisk, layOut } from '../testing/fragile-disk.ts';
import { openStore, runOf } from '../testing/store.ts';
import { StoreFailure } from './store-failure.ts';

const BATCHES = 5;
const SMALL = { segmentMaxBytes: 100, journalSlackBytes: 600 };

/** Batch n: three records over two days, a reject, and the cursor that covers them. */
function batch(n) {
  const [a, b, c, reject] = [0, 1, 2, 3].map((part) => ({ batch: n, part }));
  const runs = [runOf([a, b]), runOf([c], '2026-03-05'), { ...runOf([reject]), area: 'rejects' }];
  return { runs, notes: [['cursors', 's', n + 1]] };
}

const committed = (store) => store.notes('cursors').get('s') ?? 0;

/** The files hold the first batches once each, and nothing else: no torn line, no twin, no leftover. */
function assertHolds(dataDir, batches, context) {
  const stored = ['sites', 'rejects'].flatMap((area) => readStored(join(dataDir, area)));
  const expected = Array.from({ length: batches * 4 }, (_, n) => n);
  const found = stored.map(({ batch, part }) => batch * 4 + part).sort((a, b) => a - b);
  assert.deepEqual(found, expected, context);
  const names = readdirSync(dataDir, { recursive: true });
  for (const name of names.filter((name) => name.endsWith('.jsonl'))) {
    assert.ok(!names.includes(`${name}.gz`), `${context}: ${name} has a twin`);
    assert.match(readFileSync(join(dataDir, name), 'utf8'), /\n$/, `${context}: ${name} is torn`);
  }
}

async function sealAll(store) {
  for (const segment of [...store.segments.values()]) {
    if (segment.state === 'closed' && segment.area === 'sites') await store.seal(segment, async (lines) => lines);
  }
}

async function recoverAndRetry({ image, acknowledged, context }, watch = () => {}) {
  const dataDir = temporaryFolder();
  layOut(image, dataDir);
  const disk = new FragileDisk(dataDir);
  disk.before = () => watch(disk);
  const store = await openStore(dataDir, { ...SMALL, disk });
  disk.before = () => {};
  assert.ok([acknowledged, acknowledged + 1].includes(committed(store)), context);
  assertHolds(dataDir, committed(store), context);
  if (committed(store) === acknowledged) await store.commit(batch(acknowledged));
  assertHolds(dataDir, acknowledged + 1, context);
  const lines = [...store.segments.values()].reduce((sum, segment) => sum + segment.lines, 0);
  assert.equal(lines, (acknowledged + 1) * 4, context);
  await store.close();
  rmSync(dataDir, { recursive: true });
}

test('a crash at any write or sync of a commit, a roll, a seal or a compaction loses and repeats nothing', async () => {
  const dataDir = temporaryFolder();
  const disk = new FragileDisk(dataDir);
  const crashes = new Map();
  const steps = [];
  let acknowledged = 0;
  const remember = (image, acknowledged, context) =>
    crashes.set(JSON.stringify([acknowledged, [...image]]), { image, acknowledged, context });
  disk.before = (operation, path) => {
    const step = steps.push(`${operation} ${path.slice(dataDir.length)}`);
    for (const crash of ['kill', 'power', seededRandom(step), seededRandom(step + 1000)]) {
      remember(disk.image(crash), acknowledged, `crash before step ${step}, ${steps.at(-1)}`);
    }
  };
  const store = await openStore(dataDir, { ...SMALL, disk });
  for (; acknowledged < BATCHES; await sealAll(store)) {
    await store.commit(batch(acknowledged));
    acknowledged++;
  }
  await store.close();

  assert.ok(steps.filter((step) => step === 'rename /journal').length >= 3, 'the journal was compacted');
  assert.ok(steps.filter((step) => /^rename .*\.gz$/.test(step)).length >= 2, 'segments rolled and were sealed');
  // Every tenth recovery is itself crashed at each of its steps, and those crashes join the list.
  const first = [...crashes.values()];
  for (const [n, crash] of first.entries()) {
    const again = (disk) =>
      remember(disk.image(seededRandom(crashes.size)), crash.acknowledged, `${crash.context}, and in recovery`);
    await recoverAndRetry(crash, n % 10 === 0 ? again : undefined);
  }
  for (const crash of [...crashes.values()].slice(first.length)) await recoverAndRetry(crash);
});

test('a disk that fails at any step fails the commit whole, and the retry succeeds', async () => {
  for (let failAt = 1, reached = true; reached; failAt++) {
    const dataDir = temporaryFolder();
    const disk = new FragileDisk(dataDir);
    const store = await openStore(dataDir, { ...SMALL, disk });
    let step = 0;
    // Once, or for a few steps, so that the undoing fails too.
    disk.before = () => {
      step++;
      if (step >= failAt && step <= failAt + (failAt % 3) * 3)
        throw Object.assign(new Error('full'), { code: 'ENOSPC' });
    };
    while (committed(store) < 3) {
      await store.commit(batch(committed(store))).catch((error) => {
        assert.ok(error instanceof StoreFailure);
        assert.match(error.message, /disk is full/);
        assert.equal(store.latestNote('cursors', 's') ?? 0, committed(store));
      });
      await sealAll(store).catch((error) => assert.equal(error.code, 'ENOSPC'));
    }
    reached = step >= failAt;
    disk.before = () => {};
    await store.commit(batch(3));
    assertHolds(dataDir, 4, `failure at step ${failAt}, before a restart`);
    await recoverAndRetry({ image: disk.image('power'), acknowledged: 4, context: `failure at step ${failAt}` });
    await store.close();
  }
});

test('a commit that waits behind a failed one fails too, since it may build on it', async () => {
  const dataDir = temporaryFolder();
  const disk = new FragileDisk(dataDir);
  const store = await openStore(dataDir, { disk });
  const second = [];
  disk.before = () => {
    disk.before = () => {};
    second.push(assert.rejects(store.commit(batch(1)), StoreFailure));
    throw Object.assign(new Error('bad sector'), { code: 'EIO' });
  };
  await assert.rejects(store.commit(batch(0)), /EIO/);
  await second[0];
  assertHolds(dataDir, 0, 'after the failure');
  await store.close();
});

test('an acknowledged group of commits is kept when a power cut takes the unsynced end of the journal', async () => {
  for (const segmentMaxBytes of [100, 10_000]) {
    const dataDir = temporaryFolder();
    const store = await openStore(dataDir, { segmentMaxBytes });
    const empty = { runs: [{ ...runOf([]), bytes: Buffer.from(new ArrayBuffer(0)), lines: 0 }] };
    await Promise.all([batch(0), batch(1), empty, batch(2), batch(3)].map((change) => store.commit(change)));
    await store.close();
    const journal = readFileSync(join(dataDir, 'journal'), 'utf8');
    assert.match(journal, / \{\}\n$/);
    writeFileSync(join(dataDir, 'journal'), journal.replace(/.*\n$/, ''));

    const reopened = await openStore(dataDir, { segmentMaxBytes });
    assert.equal(committed(reopened), 4);
    assertHolds(dataDir, 4, `segments of ${segmentMaxBytes} bytes`);
    await reopened.close();
  }
});
