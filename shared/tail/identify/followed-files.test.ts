// Copies and files that are written again, one poll at a time on real files.
import assert from 'node:assert/strict';
import { readFileSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { linesOf, TestRoute } from '../testing/test-route.ts';

const [a, b] = ['a', 'b'].map((name) => linesOf(name, 20));
const long = linesOf('long', 1000);

async function following(t, lines) {
  const route = new TestRoute();
  const options = { paths: [route.path('*.log')] };
  route.write(lines);
  let tailer = route.start(options);
  t.after(() => tailer.close());
  await tailer.catchUp();
  const pollAfter = async (ms) => {
    await tailer.catchUp();
    route.now += ms;
    await tailer.catchUp();
    return route.destination.lines;
  };
  const restart = async () => {
    await tailer.close();
    tailer = route.start(options);
  };
  const copy = (name) => route.write(readFileSync(route.path()), name);
  return { route, pollAfter, restart, copy, status: () => tailer.status() };
}

test('a copy under any matched name is not sent, also once its log has grown and is gone', async (t) => {
  const { route, pollAfter, restart, copy, status } = await following(t, a);
  copy('before-upgrade.log');
  assert.deepEqual(await pollAfter(6000), a);
  assert.equal(status().unreadBytes, 0);
  assert.match(route.messages.join(), /before-upgrade.log is a copy of .*access.log, and is not sent/);
  route.write(b);
  await pollAfter(0);
  rmSync(route.path());
  await restart();
  assert.deepEqual(await pollAfter(6000), [...a, ...b]);
});

test('of a log and its copy at a first start, the log is followed', async () => {
  for (const more of [[], b]) {
    const route = new TestRoute();
    route.write(a, 'z.log');
    route.write(a, 'a-copy.log');
    if (more.length > 0) route.write(more, 'z.log');
    route.now += 6000;
    await route.runOnce({ paths: [route.path('*.log')] });
    assert.deepEqual(route.destination.lines, [...a, ...more]);
    assert.deepEqual(new Set(route.destination.batches.map(({ file }) => file)), new Set([route.path('z.log')]));
  }
});

test('a long copy that gets lines of its own is sent from those on, and a log with the same banner is sent whole', async (t) => {
  for (const [first, sentAgain] of [
    [long, []],
    [a, a],
  ]) {
    const { route, pollAfter, copy } = await following(t, first);
    copy('other.log');
    await pollAfter(6000);
    route.write(b, 'other.log');
    assert.deepEqual(await pollAfter(0), [...first, ...sentAgain, ...b]);
  }
});

test('equal lines are stored from each log, and from each file of a log', async (t) => {
  const beats = Array(300).fill('alive');
  const { route, pollAfter, copy } = await following(t, beats);
  copy('second.log');
  assert.equal((await pollAfter(6000)).length, 600);
  truncateSync(route.path('second.log'));
  route.write(beats.slice(0, 200), 'second.log');
  assert.equal((await pollAfter(6000)).length, 800);

  const job = await following(t, a);
  renameSync(job.route.path(), job.route.path('access.log.1'));
  job.route.write(a);
  assert.deepEqual(await job.pollAfter(6000), [...a, ...a]);
});

test('a log that is written again goes on where it was, however slowly that is and over a restart', async (t) => {
  const { route, pollAfter, restart } = await following(t, long);
  const bytes = readFileSync(route.path());
  truncateSync(route.path());
  const cuts = [0, 30, 100, 250, 1100, 9000, 50_000, 99_950, bytes.length];
  for (const [index, end] of cuts.slice(1).entries()) {
    route.write(bytes.subarray(cuts[index], end));
    await pollAfter(end < 100 ? 30_000 : 3_600_000);
    if (end === 9000) await restart();
  }
  route.write(b);
  assert.deepEqual(await pollAfter(0), [...long, ...b]);
});

test('a log that is written again with no long pause is reported as that, and not as truncated', async (t) => {
  const { route, pollAfter } = await following(t, long);
  truncateSync(route.path());
  for (let at = 0; at < long.length; at += 250) {
    route.write(long.slice(at, at + 250));
    await pollAfter(20_000);
  }
  assert.deepEqual(route.messages, [
    `${route.path()} seems to be written again: it waits until it differs from what was read, or is as long as before`,
  ]);
});

test('a log that begins with the same banner after a truncation is sent once it differs', async (t) => {
  const { route, pollAfter } = await following(t, [...a, ...long]);
  truncateSync(route.path());
  route.write(a);
  await pollAfter(6000);
  route.write(['a new line']);
  assert.deepEqual(await pollAfter(0), [...a, ...long, ...a, 'a new line']);
});

test('a log that is written again beside its backup goes on where it was', async (t) => {
  const { route, pollAfter, copy } = await following(t, long);
  copy('access.log.bak');
  truncateSync(route.path());
  for (const lines of [long.slice(0, 3), long.slice(3, 700), long.slice(700), b]) {
    route.write(lines);
    await pollAfter(6000);
  }
  assert.deepEqual(route.destination.lines, [...long, ...b]);
});

test('a backup that was made during a stop costs no line of the packed rotated file, and repeats none', async () => {
  for (const wasRead of [true, false]) {
    const route = new TestRoute();
    const options = { paths: [route.path('*.log')] };
    route.write(a);
    await route.runOnce(options);
    if (!wasRead) renameSync(route.path(), route.path('access.log.2'));
    route.write(long);
    route.write(readFileSync(route.path()), 'backup.log');
    route.write(b);
    route.write(gzipSync(readFileSync(route.path())), 'access.log.1.gz');
    truncateSync(route.path());
    route.now += 6000;
    for (let run = 0; run < 2; run++) await route.runOnce(options);
    assert.deepEqual(route.destination.lines.toSorted(), [...a, ...long, ...b].sort());
  }
});

test('two packed files that begin with long holes are not taken for copies of each other', async () => {
  const route = new TestRoute();
  await route.runOnce();
  for (const [lines, hole, name] of [
    [a, 100_000, 'access.log.2.gz'],
    [b, 102_000, 'access.log.1.gz'],
  ])
    route.write(gzipSync(`${'\0'.repeat(hole)}${lines.join('\n')}\n`), name);
  route.write(['live']);
  await route.runOnce();
  assert.deepEqual(route.destination.lines, [...a, ...b, 'live']);
});

test('new lines at the end of a log that was written again in part are sent at its rotation', async (t) => {
  const { route, pollAfter, copy } = await following(t, long);
  truncateSync(route.path());
  route.write([...long.slice(0, 900), 'new']);
  await pollAfter(0);
  copy('access.log.1');
  truncateSync(route.path());
  assert.ok((await pollAfter(6000)).includes('new'));
});
