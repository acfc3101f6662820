import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { linesOf, MemoryDestination, TestRoute } from '../testing/test-route.ts';

const [a, b, c] = ['a', 'b', 'c'].map((name) => linesOf(name, 20));

async function afterFirstRun() {
  const route = new TestRoute();
  route.write(a);
  await route.runOnce();
  return route;
}

test('the cursors win over an outdated checkpoint', async () => {
  const route = await afterFirstRun();
  const outdated = readFileSync(route.checkpointFile);
  route.write(b);
  await route.runOnce();
  writeFileSync(route.checkpointFile, outdated);
  route.write(c);
  await route.runOnce();
  assert.deepEqual(route.destination.lines, [...a, ...b, ...c]);
});

test('a lost checkpoint is made again from the cursors, across a rotation', async () => {
  const route = await afterFirstRun();
  rmSync(route.checkpointFile);
  route.write(b);
  renameSync(route.path(), route.path('access.log.1'));
  route.write(c);
  await route.runOnce({ initialTailBytes: 100 });
  assert.deepEqual(route.destination.lines, [...a, ...b, ...c]);
});

test('a collector that was restored gets what it lacks, also the streams that began after its backup', async () => {
  const route = await afterFirstRun();
  const { destination } = route;
  const backup = { known: new Map(destination.known), batches: [...destination.batches] };
  route.write(b);
  renameSync(route.path(), route.path('access.log.1'));
  route.write(c);
  await route.runOnce();
  Object.assign(destination, backup);
  await route.runOnce();
  assert.deepEqual(destination.lines.toSorted(), [...a, ...b, ...c].toSorted());
  assert.match(route.messages[0], /the collector lacks 2000 bytes/);
});

test('a receipt that is behind makes a running tailer compare all cursors', async (t) => {
  const route = await afterFirstRun();
  const { destination } = route;
  const backup = { known: new Map(destination.known), batches: [...destination.batches] };
  const tailer = route.start();
  t.after(() => tailer.close());
  route.write(b);
  await tailer.catchUp();
  Object.assign(destination, backup);
  route.write(c);
  await tailer.catchUp();
  assert.deepEqual(destination.lines, [...a, ...b, ...c]);
});

test('a collector that was wiped gets only the new lines', async () => {
  const route = await afterFirstRun();
  const destination = new MemoryDestination();
  route.write(b);
  await route.runOnce({ destination });
  assert.deepEqual(destination.lines, b);
});

test('of several collectors, none gets the lines that another took', async () => {
  const route = new TestRoute();
  const [one, two] = ['one', 'two'].map((id) => Object.assign(new MemoryDestination(), { id }));
  for (const [lines, destination] of [
    [a, one],
    [b, two],
    [c, one],
  ]) {
    route.write(lines);
    await route.runOnce({ destination });
  }
  assert.deepEqual([one.lines, two.lines], [[...a, ...c], b]);
});

test('a file that has long been quiet is not let go before the cursors have come', async () => {
  const route = new TestRoute();
  const { destination } = route;
  const pointAt = (folder, lines) => {
    mkdirSync(route.path(folder));
    route.write(lines, `${folder}/app.log`);
    rmSync(route.path(), { force: true });
    symlinkSync(route.path(`${folder}/app.log`), route.path());
  };
  pointAt('monday', a);
  await route.runOnce();
  const backup = { known: new Map(destination.known), batches: [...destination.batches] };
  route.write(b, 'monday/app.log');
  pointAt('tuesday', c);
  await route.runOnce();
  Object.assign(destination, backup);
  route.now += 2 * 86_400_000;
  await route.runOnce();
  assert.deepEqual(destination.lines.toSorted(), [...a, ...b, ...c].toSorted());
});
