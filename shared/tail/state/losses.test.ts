import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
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
