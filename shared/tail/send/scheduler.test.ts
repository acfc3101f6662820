import assert from 'node:assert/strict';
import { test } from 'node:test';
import { linesOf, TestRoute } from '../testing/test-route.ts';

const namesOf = ({ destination }) => destination.batches.map(({ body }) => body.toString().split(' ')[0]);

test('a live file does not wait for a backlog, and backlogs take turns', async () => {
  const route = new TestRoute();
  route.write(linesOf('a', 150), 'a.log');
  route.write(linesOf('b', 150), 'b.log');
  route.write(linesOf('live', 1), 'c.log');
  await route.runOnce({ paths: [route.path('*.log')], batchBytes: 5000 });
  assert.deepEqual(namesOf(route), ['live', 'a', 'b', 'a', 'b', 'a', 'b']);
});

test('a new file waits for the file that was rotated before it, and names its stream', async () => {
  const route = new TestRoute();
  route.write(linesOf('old', 150), 'access.log.1');
  route.write(linesOf('new', 1));
  await route.runOnce({ paths: [route.path('access.log*')], batchBytes: 5000 });
  const { batches } = route.destination;
  assert.deepEqual(namesOf(route), ['old', 'old', 'old', 'new']);
  assert.equal(batches[3].previous, batches[0].stream);
});

test('with recentFirst, the newest file starts first', async () => {
  const route = new TestRoute();
  for (const name of ['b', 'c', 'a']) route.write(linesOf(name, 20), `${name}.log`);
  await route.runOnce({ paths: [route.path('*.log')], recentFirst: { beginsEvent: () => true } });
  assert.deepEqual(namesOf(route), ['a', 'c', 'b']);
});

test('lines wait for a full batch until a flush is due', async (t) => {
  const route = new TestRoute();
  const tailer = route.start({ batchSize: 1000 });
  t.after(() => tailer.close());
  await tailer.catchUp();
  route.write(linesOf('a', 2));
  await tailer.poll({ due: false });
  await tailer.poll({ due: false });
  assert.equal(tailer.status().unreadBytes, 200);
  assert.deepEqual(route.destination.lines, []);
  await tailer.catchUp();
  assert.deepEqual(route.destination.lines, linesOf('a', 2));
});
