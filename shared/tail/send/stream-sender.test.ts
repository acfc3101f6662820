import assert from 'node:assert/strict';
import { test } from 'node:test';
import { waitFor } from '../../testing/wait.ts';
import { TooLarge } from '../destination.ts';
import { linesOf, TestRoute } from '../testing/test-route.ts';

const lines = linesOf('a', 100);

test('several batches are in flight at once, and are taken in order although they overtake each other', async () => {
  const route = new TestRoute();
  const { destination } = route;
  let [inFlight, most, sent] = [0, 0, 0];
  destination.window = 4;
  destination.before = async () => {
    most = Math.max(most, ++inFlight);
    // The first batch goes alone. The next four wait for each other, and the earliest of them arrives last.
    const index = sent++;
    if (index > 0) await waitFor('a full window', () => most === 4 && (index > 1 || inFlight === 1));
    inFlight--;
  };
  route.write(lines);
  await route.runOnce({ batchSize: 10 });
  assert.deepEqual(destination.lines, lines);
  assert.equal(most, 4);
  assert.ok(sent > 10, 'a batch that came too early was sent again');
});

test('batches that are refused as too large are halved, with one warning', async () => {
  const route = new TestRoute();
  route.destination.before = ({ body }) => {
    if (body.length > 2000) throw new TooLarge('413');
  };
  route.write(lines);
  await route.runOnce();
  assert.deepEqual(route.destination.lines, lines);
  assert.equal(route.messages.filter((message) => message.includes('refused as too large')).length, 1);
});

test('of a single line that is refused, the beginning is sent', async () => {
  const route = new TestRoute();
  route.destination.before = ({ body }) => {
    if (body.length > 2000) throw new TooLarge('413');
  };
  route.write(['x'.repeat(3000)]);
  await route.runOnce();
  const sent = route.destination.batches.map(({ end, body, overlong }) => [end, body.length, overlong]);
  assert.deepEqual(sent, [[3001, 1500, true]]);
});

test('a server that refuses every batch gets no shortened line, and the status says so', async (t) => {
  const route = new TestRoute();
  route.destination.before = () => Promise.reject(new TooLarge('413'));
  route.write(lines);
  const tailer = route.start();
  t.after(() => tailer.close());
  await tailer.catchUp();
  assert.match(tailer.status().files[0].error, /even 100 bytes were refused: 413/);
  route.destination.before = undefined;
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, lines);
});

test('a last line with no newline is sent after partialLineTimeoutMs', async (t) => {
  const route = new TestRoute();
  route.write('whole\npartial');
  const tailer = route.start({ partialLineTimeoutMs: 60_000 });
  t.after(() => tailer.close());
  for (const [passedMs, expected] of [
    [59_000, ['whole']],
    [1000, ['whole', 'partial']],
  ]) {
    route.now += passedMs;
    await tailer.catchUp();
    assert.deepEqual(route.destination.lines, expected);
  }
});

test('a stream that starts in the middle brings its # lines, and a drain closes its last event', async () => {
  const route = new TestRoute();
  route.write(['#Fields: a b', ...lines]);
  await route.start({ initialTailBytes: 200 }).drain(new AbortController().signal);
  const [{ body, context, flush }] = route.destination.batches;
  assert.equal(body.toString('utf8', 0, context), '#Fields: a b\n');
  assert.deepEqual(route.destination.lines, lines.slice(-2));
  assert.equal(flush, true);
});
