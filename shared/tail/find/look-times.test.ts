import assert from 'node:assert/strict';
import { appendFileSync, renameSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { waitFor } from '../../testing/wait.ts';
import { Disk } from '../disk.ts';
import { folderWith } from '../testing/named-files.ts';
import { Finder } from './finder.ts';
import { FEW, LookTimes } from './look-times.ts';
import { Watcher } from './watcher.ts';

test('the pause between two looks grows with the quiet time, up to a limit', () => {
  const pauseAfter = (quietMs, watchedSince) => {
    const times = Object.assign(new LookTimes(), { lookedAt: 1e9, changedAt: 1e9 - quietMs });
    let pause = 0;
    while (!times.isDue(1e9 + pause, watchedSince)) pause += 100;
    return pause;
  };
  const quietTimes = [0, 1000, 3_600_000];
  assert.deepEqual(
    quietTimes.map((ms) => pauseAfter(ms, 0)),
    [0, 10_000, 60_000],
  );
  assert.deepEqual(
    quietTimes.map((ms) => pauseAfter(ms, Infinity)),
    [0, 100, 5000],
  );
  // A watch that began after the last look has not heard everything.
  assert.equal(pauseAfter(3_600_000, 1e9 + 200), 200);
});

test('among many quiet files, only those that the watcher tells of are looked at', async (t) => {
  const names = Array.from({ length: FEW + 1 }, (_, n) => `logs/${n}.log`);
  const { root, selection } = folderWith(...names, 'real/a.log');
  for (const name of [...names, 'real/a.log']) utimesSync(join(root, name), 1000, 1000);
  symlinkSync(join(root, 'real/a.log'), join(root, 'logs/link.log'));
  const disk = new Disk();
  const finder = new Finder(selection({ paths: ['logs/*.log'] }), disk);
  let wakes = 0;
  finder.watcher = new Watcher(disk, () => wakes++);
  t.after(() => finder.watcher.close());
  await finder.find();
  if (finder.watcher.watchedSince(join(root, 'logs')) === Infinity) return t.skip('this file system is not watched');

  const stat = t.mock.method(disk, 'stat');
  const find = async () => {
    stat.mock.resetCalls();
    const found = await finder.find();
    return { found, looks: stat.mock.calls.filter(({ arguments: [path] }) => path.endsWith('.log')).length };
  };
  await waitFor('a poll that looks at no file', async () => (await find()).looks === 0);
  const changes = {
    'logs/7.log': () => appendFileSync(join(root, 'logs/7.log'), 'one\n'),
    'logs/link.log': () => appendFileSync(join(root, 'real/a.log'), 'one\n'),
    'logs/new.log': () => renameSync(join(root, 'logs/7.log'), join(root, 'logs/new.log')),
  };
  for (const [name, change] of Object.entries(changes)) {
    const before = wakes;
    change();
    await waitFor('the watcher', () => wakes > before);
    const { found, looks } = await find();
    assert.equal(found.find(({ path }) => path === join(root, name)).stats.size, 4);
    assert.ok(looks <= 3, `${looks} files were looked at`);
  }
});
