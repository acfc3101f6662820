// The evidence and the verdicts together, one poll at a time on real files.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { waitFor } from '../../testing/wait.ts';
import { Budget } from '../send/budget.ts';
import { linesOf, TestRoute } from '../testing/test-route.ts';

const [a, b, c] = ['a', 'b', 'c'].map((name) => linesOf(name, 20));
const textOf = (lines) => `${lines.join('\n')}\n`;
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
  // Hashes pack badly, so that the gzip is too large to be unpacked for a comparison.
  const lines = Array.from({ length: 30 }, (_, index) =>
    createHash('shake256', { outputLength: 60_000 }).update(`${index}`).digest('base64'),
  );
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
