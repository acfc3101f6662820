import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { waitFor } from '../../testing/wait.ts';
import { linesOf, TestRoute } from '../testing/test-route.ts';

const [a, b] = ['a', 'b'].map((name) => linesOf(name, 20));

async function following(t) {
  const route = new TestRoute();
  route.write(a);
  const tailer = route.start();
  t.after(() => tailer.close());
  await tailer.catchUp();
  const pollAfter = async (ms) => {
    route.now += ms;
    await tailer.catchUp();
  };
  return { route, tailer, pollAfter };
}

test('bytes that were seen and then truncated are reported once, after a search', async (t) => {
  const { route, tailer, pollAfter } = await following(t);
  route.write(linesOf('unsent', 3));
  await tailer.poll({ due: false });
  truncateSync(route.path());
  await pollAfter(0);
  assert.deepEqual(route.messages, []);
  await pollAfter(2000);
  await pollAfter(2000);
  assert.equal(route.messages.length, 1);
  assert.match(route.messages[0], /^lost at least 300 bytes of .*access\.log: .*rotate by renaming/);
  assert.equal(tailer.status().lostBytes, 300);
});

test('a deleted file is read to its end, and is no loss when it is let go', async (t) => {
  const { route, tailer, pollAfter } = await following(t);
  route.write(b);
  rmSync(route.path());
  for (const ms of [0, 61_000, 0, 3000]) await pollAfter(ms);
  assert.deepEqual(route.destination.lines, [...a, ...b]);
  assert.deepEqual([tailer.status().totalBytes, route.messages], [0, []]);
});

test('a file that went away during a stop gets a warning', async () => {
  const route = new TestRoute();
  route.write(a);
  await route.runOnce();
  rmSync(route.path());
  await route.start().drain(new AbortController().signal);
  assert.match(route.messages.join(), /held before this start is in no file beside it/);
});

test('a truncation with no copy is told once with the remedy, though the size of the loss is unknown', async (t) => {
  const { route, tailer, pollAfter } = await following(t);
  truncateSync(route.path());
  route.write(b);
  for (const ms of [0, 2000, 2000]) await pollAfter(ms);
  assert.equal(route.messages.length, 1);
  assert.match(
    route.messages[0],
    /access\.log was truncated, and no copy of it was found: .*rotate by renaming.*rotatedPaths/,
  );
  assert.equal(tailer.status().lostBytes, 0);
});

test('zeros that a writer reserved are neither unread nor lost, whenever it cuts them off', async (t) => {
  for (const lines of [a, ['one line']]) {
    for (const isStopped of [false, true]) {
      const route = new TestRoute();
      route.write(lines);
      const { size } = statSync(route.path());
      truncateSync(route.path(), 1 << 20);
      let tailer = route.start();
      t.after(() => tailer.close());
      await tailer.catchUp();
      assert.equal(tailer.status().unreadBytes, 0);
      if (isStopped) await tailer.close();
      truncateSync(route.path(), size);
      if (isStopped) tailer = route.start();
      await tailer.drain(new AbortController().signal);
      assert.deepEqual([route.destination.lines, route.messages], [lines, []]);
    }
  }
});

test('nothing is lost with a file that has only a header', async () => {
  for (const header of [
    '#Version: 1.0\r\n#Fields: date time\r\n',
    Buffer.from('\ufeff#Fields: date\n', 'utf16le'),
    '\ufeff',
  ]) {
    const route = new TestRoute();
    route.write(header);
    const tailer = route.start();
    await tailer.poll({ due: false });
    await tailer.close();
    rmSync(route.path());
    route.write(a);
    const { lostBytes } = await route.start().drain(new AbortController().signal);
    assert.deepEqual([lostBytes, route.messages], [0, []]);
  }
});

test('a deleted file that waits for the collector is told once, with its size', async (t) => {
  const { route, tailer } = await following(t);
  let release = null;
  route.destination.before = () =>
    new Promise((resolve) => {
      release = resolve;
    });
  route.write(b);
  rmSync(route.path());
  for (const ms of [0, 6000, 6000]) {
    route.now += ms;
    await tailer.poll({ due: true });
  }
  await waitFor('the batch', () => release);
  release();
  assert.equal(route.messages.length, 1);
  assert.match(
    route.messages[0],
    /access\.log was deleted and is held open: its 4000 bytes stay on the disk .* last 2000/,
  );
});

test('the cursor of a stream that has been gone for 60 days is dropped', async (t) => {
  const { route, pollAfter } = await following(t);
  const forgotten = [];
  route.destination.forget = async (streams) => void forgotten.push(...streams);
  truncateSync(route.path());
  for (const ms of [0, 3000, 59 * 86_400_000]) await pollAfter(ms);
  assert.deepEqual(forgotten, []);
  await pollAfter(2 * 86_400_000);
  assert.deepEqual(forgotten, [route.destination.batches[0].stream]);
});

test('a drain searches for a stream until its last poll', async () => {
  const route = new TestRoute();
  const options = { paths: [route.path('*.log')], batchSize: 10 };
  const lines = linesOf('a', 400);
  route.write(lines.slice(0, 300), 'a.log');
  await route.runOnce(options);
  // This run sees the last lines, and stops before it has sent them.
  route.write(lines.slice(300), 'a.log');
  const stopped = route.start(options);
  await stopped.poll({ due: false });
  await stopped.close();

  const packed = gzipSync(readFileSync(route.path('a.log')));
  rmSync(route.path('a.log'));
  route.write(packed.subarray(0, packed.length >> 1), 'a.log.1.gz');
  route.write(b, 'b.log');
  // gzip finishes during the drain, and the rotation of another log causes one more poll.
  route.destination.before = () => {
    route.destination.before = undefined;
    route.write(packed.subarray(packed.length >> 1), 'a.log.1.gz');
    copyFileSync(route.path('b.log'), route.path('b.log.1'));
    truncateSync(route.path('b.log'));
  };
  const { lostBytes } = await route.start(options).drain(new AbortController().signal);
  assert.deepEqual([lostBytes, route.destination.lines.length], [0, 420]);
});
