// Rotations into other folders and packings, one poll at a time on real files.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needProgram } from '../../testing/debian.ts';
import { linesOf, TestRoute } from '../testing/test-route.ts';

const [a, b, c, d] = ['a', 'b', 'c', 'd'].map((name) => linesOf(name, 20));

function rotate(route, name, how = renameSync) {
  route.write('', name);
  how(route.path(), route.path(name));
  if (how === copyFileSync) truncateSync(route.path());
  route.write('', name);
}

const PLACES = {
  'old/': ['old/access.log.2', 'old/access.log.1'],
  'a folder of any name': ['kept/access.log.2', 'kept/access.log.1'],
  'dated folders': ['archive/2026/02/access.log', 'archive/2026/03/access.log'],
  'names with a date inside': ['2026-03/access-2026-03-03.log', '2026-03/access-2026-03-04.log'],
  rotatedPaths: ['../elsewhere/access.log-20260303', '../elsewhere/access.log-20260304'],
};
for (const [place, [first, second]] of Object.entries(PLACES)) {
  for (const [kind, how] of Object.entries({ renames: renameSync, copies: copyFileSync })) {
    test(`two ${kind} into ${place} during a stop lose nothing, and take no other log`, async () => {
      const route = new TestRoute();
      const options = { rotatedPaths: [route.path('../elsewhere')] };
      route.write(a);
      await route.runOnce(options);
      route.write(b);
      rotate(route, first, how);
      route.write(c);
      rotate(route, second, how);
      route.write(d);
      for (const name of ['shop/access.log.1', 'shop/access.log', 'old/error.log.1'])
        route.write(linesOf(name, 20), name);
      for (let run = 0; run < 2; run++) await route.runOnce(options);
      assert.deepEqual([route.destination.lines, route.messages], [[...a, ...b, ...c, ...d], []]);
    });
  }
}

test('a log that was empty at the last look is found after its rotation, running or stopped', async (t) => {
  const route = new TestRoute();
  route.write('');
  await route.runOnce();
  route.write(a);
  rotate(route, 'old/access.log-20260303');
  const tailer = route.start();
  t.after(() => tailer.close());
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, a);

  route.write('');
  await tailer.catchUp();
  route.write(b);
  rotate(route, 'old/access.log-20260304', copyFileSync);
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, [...a, ...b]);
});

test('a stream of which nothing was sent goes on in its copy, and not in another log with its header', async () => {
  const route = new TestRoute();
  route.write(['# header', ...a]);
  const tailer = route.start();
  await tailer.poll({ due: false });
  await tailer.close();
  route.write(['# header', ...b], 'shop/access.log.1');
  rotate(route, 'kept/access.log.1', copyFileSync);
  await route.runOnce();
  assert.deepEqual(route.destination.lines, ['# header', ...a]);
});

for (const names of [
  ['2026/02/28/a.log', '2026/03/01/a.log', '2026/03/02/a.log'],
  ['a-260228.log', 'a-260301.log', 'a-260302.log'],
]) {
  test(`a period such as ${names[1]} that began and ended behind a link during a stop is sent`, async () => {
    const route = new TestRoute();
    const [first, second, third] = names.map((name) => `../periods/${name}`);
    route.write(linesOf('before the first start', 20), first.replace('28', '27'));
    route.write(a, first);
    route.now += 1000;
    symlinkSync(route.path(first), route.path());
    await route.runOnce();
    for (const [lines, name] of [
      [b, first],
      [c, second],
      [d, third],
    ])
      route.write(lines, name);
    rmSync(route.path());
    symlinkSync(route.path(third), route.path());
    for (let run = 0; run < 2; run++) await route.runOnce();
    assert.deepEqual(route.destination.lines, [...a, ...b, ...c, ...d]);
  });
}

test('a missing tool is told once, loses nothing over a restart, and is used as soon as it is there', async (t) => {
  const xz = needProgram(t, 'xz', 'xz-utils');
  if (!xz) return;
  const route = new TestRoute();
  const [bin, { PATH }] = [join(route.folder, 'bin'), process.env];
  mkdirSync(bin);
  process.env.PATH = bin;
  t.after(() => Object.assign(process.env, { PATH }));
  route.write(a);
  await route.runOnce();
  for (const [lines, name] of [
    [b, 'kept/access.log.2.xz'],
    [c, 'kept/access.log.1.xz'],
  ]) {
    route.write(lines);
    route.write(execFileSync(xz, { input: readFileSync(route.path()) }), name);
    rmSync(route.path());
  }
  route.write(d);
  const { unreadable } = await route.start().drain(new AbortController().signal);
  assert.equal(unreadable.length, 2);

  route.messages.length = 0;
  const tailer = route.start();
  t.after(() => tailer.close());
  for (const ms of [0, 3000, 86_400_000]) {
    route.now += ms;
    await tailer.catchUp();
  }
  assert.equal(route.messages.length, 1);
  assert.match(route.messages[0], /xz is not on the PATH, so .* wait; install it/);
  symlinkSync(xz, join(bin, 'xz'));
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, [...a, ...d, ...b, ...c]);
  assert.deepEqual(
    tailer.status().files.filter(({ error }) => error),
    [],
  );

  // A file that was sent to its end is not unpacked again at a start.
  await tailer.catchUp();
  await tailer.close();
  rmSync(join(bin, 'xz'));
  assert.deepEqual((await route.start().drain(new AbortController().signal)).unreadable, []);
});

test('many logs that were packed during a stop are all sent, by few processes at once', async (t) => {
  if (!needProgram(t, 'zstd')) return;
  const route = new TestRoute();
  const options = { paths: [route.path('*.log')], batchSize: 5 };
  const logs = Array.from({ length: 6 }, (_, n) => linesOf(`log${n}`, 40));
  for (const [n, lines] of logs.entries()) route.write(lines.slice(0, 20), `${n}.log`);
  await route.runOnce(options);
  for (const [n, lines] of logs.entries()) {
    route.write(execFileSync('zstd', { input: `${lines.join('\n')}\n` }), `${n}.log.1.zst`);
    rmSync(route.path(`${n}.log`));
  }
  const sentBefore = route.destination.batches.length;
  await route.runOnce(options);
  assert.deepEqual(route.destination.lines.toSorted(), logs.flat().sort());
  const order = route.destination.batches.slice(sentBefore).map(({ stream }) => stream);
  assert.ok(new Set(order.slice(0, 4)).size <= 2, 'only two streams began at once');
});

test('a link to dated folders gives the periods that it has missed, and one to names of no series a warning', async () => {
  for (const periods of [
    ['2026-03-04', '2026-03-05', '2026-03-06'],
    ['2026-03-04', '2026-03-05', 'next/2026-03-06'],
  ]) {
    const route = new TestRoute();
    const options = { paths: [route.path('current/a.log')] };
    route.write(a, `${periods[0]}/a.log`);
    symlinkSync(periods[0], route.path('current'));
    await route.runOnce(options);
    for (const [index, lines] of [b, c, d].entries()) route.write(lines, `${periods[index]}/a.log`);
    rmSync(route.path('current'));
    symlinkSync(periods[2], route.path('current'));
    await route.runOnce(options);
    assert.deepEqual(route.destination.lines, [...a, ...b, ...c, ...d]);
    assert.equal(/These names show no series/.test(route.messages.join()), periods[2].startsWith('next'));
  }
});
