import assert from 'node:assert/strict';
import { closeSync, openSync, renameSync, rmSync, truncateSync, writeSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { linesOf, TestRoute } from '../testing/test-route.ts';

const [a, b, c] = ['a', 'b', 'c'].map((name) => linesOf(name, 20));
const DAY_MS = 86_400_000;

test('ignoreOlder passes over what an old file has, and sends what is added, also after a lost checkpoint', async () => {
  const route = new TestRoute();
  const options = { paths: [route.path('*')], ignoreOlderMs: DAY_MS, compression: 'auto' };
  route.write(`${a.join('\n')}\nwith no newline`, 'old.log');
  route.write(linesOf('quiet', 20), 'quiet.log');
  route.write(gzipSync('packed\n'), 'import.gz');
  route.now += 2 * DAY_MS;
  route.write(b, 'new.log');
  await route.runOnce(options);
  assert.match(route.messages.join(), /ignoreOlder passes over what is in .*old.log and 1 more/);
  route.write(c, 'old.log');
  await route.runOnce(options);
  rmSync(route.checkpointFile);
  await route.runOnce(options);
  assert.deepEqual(route.destination.lines, [...b, ...c]);
});

test('ignoreOlder passes over nothing of a file that is followed, or that is written anew', async (t) => {
  const route = new TestRoute();
  const options = { ignoreOlderMs: DAY_MS };
  route.write(a);
  await route.runOnce(options);
  route.write(b);
  route.now += 2 * DAY_MS;
  const tailer = route.start(options);
  t.after(() => tailer.close());
  await tailer.catchUp();
  truncateSync(route.path());
  route.write(linesOf('anew', 50));
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, [...a, ...b, ...linesOf('anew', 50)]);
});

test('of an old preallocated file, the lines that fill its zeros later are sent', async () => {
  const route = new TestRoute();
  route.write(a);
  route.write(Buffer.alloc(3 << 20));
  route.now += 2 * DAY_MS;
  await route.runOnce({ ignoreOlderMs: DAY_MS });
  const fd = openSync(route.path(), 'r+');
  writeSync(fd, 'new\n', 2000);
  closeSync(fd);
  await route.runOnce({ ignoreOlderMs: DAY_MS });
  assert.deepEqual(route.destination.lines, ['new']);
});

test('ignoreOlder passes over no later file of a followed log, however long the stop was', async () => {
  const route = new TestRoute();
  route.write(a);
  await route.runOnce({ ignoreOlderMs: DAY_MS });
  renameSync(route.path(), route.path('access.log.1'));
  route.write(b);
  route.now += 2 * DAY_MS;
  await route.runOnce({ ignoreOlderMs: DAY_MS });
  assert.deepEqual(route.destination.lines, [...a, ...b]);
});
