import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { startAt } from '../read/position.ts';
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

test('a backup from before the first line is told from a wiped store by its journal', async () => {
  const route = new TestRoute();
  const linesAfterRun = async (journal) => {
    const destination = Object.assign(new MemoryDestination(), { journal });
    // The second run compares with a journal that it has seen before.
    for (let run = 0; run < 2; run++) await route.runOnce({ destination });
    return destination.lines;
  };
  route.write(a);
  assert.deepEqual(await linesAfterRun('first'), a);
  assert.deepEqual(await linesAfterRun('first'), a);
  assert.deepEqual(await linesAfterRun('wiped'), []);
});

for (const isRestarted of [false, true]) {
  for (const rotated of ['access.log.1', 'access.log.1.gz']) {
    test(`cursors that went back to the beginning get all again, with ${rotated}, restarted: ${isRestarted}`, async (t) => {
      const route = await afterFirstRun();
      const { destination } = route;
      let tailer = route.start();
      t.after(() => tailer.close());
      await tailer.catchUp();
      renameSync(route.path(), route.path('access.log.1'));
      route.write(b);
      await tailer.catchUp();
      if (rotated.endsWith('.gz')) {
        route.write(gzipSync(readFileSync(route.path('access.log.1'))), rotated);
        rmSync(route.path('access.log.1'));
      }
      route.now += 3_600_000;
      await tailer.catchUp();
      if (isRestarted) await tailer.close();

      for (const cursor of destination.known.values()) Object.assign(cursor, startAt(0, cursor.mark.head));
      destination.batches = [];
      destination.comebacks++;
      if (isRestarted) tailer = route.start();
      await tailer.catchUp();
      assert.deepEqual(destination.lines.toSorted(), [...a, ...b].toSorted());
      assert.equal(destination.known.size, 2);
    });
  }
}

test('a cursor that went back to the origin of a stream that began within its file gets that part again', async () => {
  const route = new TestRoute();
  const { destination } = route;
  route.write([...a, ...b]);
  await route.runOnce({ initialTailBytes: 2000 });
  for (const cursor of destination.known.values()) Object.assign(cursor, startAt(2000, cursor.mark.head));
  await route.runOnce();
  assert.deepEqual(destination.lines, [...b, ...b]);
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
