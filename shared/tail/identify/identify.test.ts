// The evidence and the verdicts together, one poll at a time on real files.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import {
  closeSync,
  copyFileSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { waitFor } from '../../testing/wait.ts';
import { Budget } from '../send/budget.ts';
import { linesOf, TestRoute } from '../testing/test-route.ts';

const [a, b, c] = ['a', 'b', 'c'].map((name) => linesOf(name, 20));
const textOf = (lines) => `${lines.join('\n')}\n`;
/** Hashes pack badly, so the gzip of 25 such lines is too large to be unpacked for a comparison. */
const bulkyLines = (name, count) =>
  Array.from({ length: count }, (_, n) =>
    createHash('shake256', { outputLength: 60_000 })
      .update(name + n)
      .digest('base64'),
  );
const streamsOf = ({ destination }) => new Set(destination.batches.map(({ stream }) => stream)).size;

async function following(t, options) {
  const route = new TestRoute();
  route.write(a);
  const tailer = route.start(options?.(route));
  t.after(() => tailer.close());
  await tailer.catchUp();
  return { route, tailer };
}

test('a stream goes on in its renamed file, and the new file begins another', async (t) => {
  const { route, tailer } = await following(t);
  renameSync(route.path(), route.path('access.log.1'));
  route.write(b, 'access.log.1');
  route.write(c);
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, [...a, ...b, ...c]);
  assert.equal(streamsOf(route), 2);
});

test('a copy is not sent while its original is whole, and continues the stream after the truncation', async (t) => {
  const { route, tailer } = await following(t, (route) => ({ paths: [route.path('access.log*')] }));
  route.write(readFileSync(route.path()), 'access.log.1');
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, a);

  route.write(b);
  route.write(b, 'access.log.1');
  truncateSync(route.path());
  route.write(c);
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, [...a, ...b, ...c]);
});

test('a stream is found under a name that says nothing, and the other logs there are left alone', async (t) => {
  const { route, tailer } = await following(t);
  route.write(b);
  route.write(linesOf('error', 20), 'error.log');
  copyFileSync(route.path(), route.path('saved'));
  truncateSync(route.path());
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, [...a, ...b]);
});

test('files that were rotated and gzipped during a stop are sent in order, and older archives are not', async () => {
  const route = new TestRoute();
  route.write(gzipSync(textOf(linesOf('old', 20))), 'access.log.1.gz');
  route.write(a.slice(0, 15));
  await route.runOnce();

  renameSync(route.path('access.log.1.gz'), route.path('access.log.3.gz'));
  rmSync(route.path());
  route.write(gzipSync(textOf(a)), 'access.log.2.gz');
  route.write(gzipSync(textOf(b)), 'access.log.1.gz');
  route.write(c);
  await route.runOnce();
  assert.deepEqual(route.destination.lines, [...a, ...b, ...c]);
});

test('a log that is written again from its beginning goes on where it was', async (t) => {
  const { route, tailer } = await following(t);
  truncateSync(route.path());
  route.write(a.slice(0, 15));
  await tailer.catchUp();
  route.write([...a.slice(15), ...b]);
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, [...a, ...b]);
});

test('two logs with one header line are two streams', async () => {
  const route = new TestRoute();
  route.write(['# header', ...a], 'a.log');
  route.write(['# header', ...b], 'b.log');
  await route.runOnce({ paths: [route.path('*.log')] });
  assert.deepEqual(route.destination.lines.toSorted(), ['# header', '# header', ...a, ...b].toSorted());
});

test('a large gzip does not count as finished while its last lines have no receipt', async () => {
  const route = new TestRoute();
  const lines = bulkyLines('a', 30);
  route.write(lines.slice(0, 20));
  await route.runOnce();

  // With no descriptor to hold the plain file, the stream moves to the gzip while its last batch is in flight.
  route.write(lines.slice(20));
  const tailer = route.start({ budget: new Budget({ maxOpenFiles: 0 }) });
  const killed = new AbortController();
  const inFlight = new Promise((resolve) => {
    route.destination.before = () =>
      new Promise((_, reject) => {
        killed.signal.onabort = reject;
        resolve();
      });
  });
  const stopped = tailer.catchUp().catch(() => {});
  await inFlight;
  route.write(gzipSync(readFileSync(route.path())), 'access.log.1.gz');
  rmSync(route.path());
  await tailer.poll({ due: true });
  // The checkpoint as a kill at this moment would leave it.
  const saved = await waitFor('the checkpoint', () => {
    const text = readFileSync(route.checkpointFile, 'utf8');
    return text.includes('access.log.1.gz') && text;
  });
  killed.abort();
  await stopped;
  await tailer.close();
  writeFileSync(route.checkpointFile, saved);

  route.destination.before = undefined;
  await route.runOnce();
  assert.equal(route.destination.lines.length, lines.length);
});

test('members that are appended to a large gzip are sent, also when their sizes are equal', async (t) => {
  const route = new TestRoute();
  const options = { paths: [route.path('*.gz')], compression: 'auto' };
  const members = ['a', 'b', 'c'].map((name) => bulkyLines(name, 25));
  const append = (lines) => route.write(gzipSync(textOf(lines)), 'a.log.gz');
  append(members[0]);
  await route.runOnce(options);
  append(members[1]);
  const tailer = route.start(options);
  t.after(() => tailer.close());
  await tailer.catchUp();
  assert.equal(route.destination.lines.length, 50);
  append(members[2]);
  await tailer.catchUp();
  assert.equal(route.destination.lines.length, 75);
});

test('a large gzip that ends with an empty member, as bgzip writes, is sent after a restart', async () => {
  const route = new TestRoute();
  const options = { paths: [route.path('*.gz')], compression: 'auto' };
  route.write(Buffer.concat([gzipSync(textOf(bulkyLines('a', 25))), gzipSync('')]), 'a.log.gz');
  const stopped = route.start(options);
  await stopped.poll({ due: true });
  await stopped.close();
  await route.runOnce(options);
  assert.equal(route.destination.lines.length, 25);
});

test('the large gzip of a log that was sent to its end is not unpacked', async () => {
  const route = new TestRoute();
  const lines = bulkyLines('a', 25);
  route.write(lines);
  await route.runOnce();
  // Unpacking would meet this damage, and report it.
  route.write(gzipSync(textOf(lines)).fill(0xff, 500_000, 600_000), 'access.log.1.gz');
  rmSync(route.path());
  const { unreadable } = await route.start().drain(new AbortController().signal);
  assert.deepEqual([unreadable, route.messages, route.destination.lines.length], [[], [], 25]);
});

for (const losesCheckpoint of [false, true]) {
  test(`a short copy is not sent if the lines after it were read during a poll, lost checkpoint: ${losesCheckpoint}`, async (t) => {
    const route = new TestRoute();
    const { destination } = route;
    const options = { budget: new Budget(), batchSize: 20 };
    let mayAnswer = false;
    destination.before = () => waitFor('the poll to see the new lines', () => mayAnswer);
    route.write(a);
    let tailer = route.start(options);
    t.after(() => tailer.close());
    await waitFor('the cursors', async () => !(await tailer.poll({ due: true }).then(() => tailer.isStarting)));

    route.now += 3_600_000;
    route.write(a, 'access.log.1');
    route.write(b);
    // A poll holds the files open after it has taken their stats, and before it checks their content.
    const hold = async () => {
      mayAnswer = true;
      await waitFor('the second batch', () => destination.batches.length === 2);
      truncateSync(route.path());
      route.write(c);
    };
    t.mock.method(options.budget.descriptors, 'hold').mock.mockImplementationOnce(hold);
    await tailer.poll({ due: true });
    if (losesCheckpoint) {
      await tailer.close();
      rmSync(route.checkpointFile);
      tailer = route.start(options);
    }
    await tailer.catchUp();
    route.now += 60_000;
    await tailer.catchUp();
    assert.deepEqual(destination.lines, [...a, ...b, ...c]);
  });
}

for (const name of ['access.log.1', 'access.log-saved', 'access.log']) {
  test(`lines that are written to a deleted log are sent after its stream went on in the copy ${name}`, async (t) => {
    const { route, tailer } = await following(t);
    const server = openSync(route.path(), 'a');
    t.after(() => closeSync(server));
    rmSync(route.path());
    route.write(a, name);
    await tailer.catchUp();
    route.now += 20_000;
    await tailer.catchUp();

    writeSync(server, textOf(b));
    await tailer.catchUp();
    route.write(c);
    await tailer.catchUp();
    route.now += 120_000;
    await tailer.catchUp();
    await tailer.close();
    await route.runOnce();
    assert.deepEqual(route.destination.lines, [...a, ...b, ...c]);
    assert.equal(tailer.status().lostBytes, 0);
  });
}
