import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { inTurnOf } from './parse-queue.ts';

test("a slow parser's calls keep their order, and other work runs between them", async (t) => {
  let clock = 0;
  t.mock.method(performance, 'now', () => clock);
  const [slow, other, order] = [{}, {}, []];
  const calls = [1, 2].map((n) =>
    inTurnOf(slow, () => {
      clock += 300;
      order.push(`slow ${n}`);
    }),
  );
  await calls[0];
  await nextTurn();
  await inTurnOf(other, () => order.push('other'));
  await Promise.all(calls);
  assert.deepEqual(order, ['slow 1', 'other', 'slow 2']);
});

test('a call that throws does not stop the queue', async () => {
  const parser = {};
  await assert.rejects(inTurnOf(parser, () => assert.fail('broken')));
  assert.equal(await inTurnOf(parser, () => 7), 7);
});
