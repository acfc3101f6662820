import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Gathering } from './gathering.ts';

test('a commit waits only among many senders, and only while none of them is in a hurry', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  t.mock.method(performance, 'now', () => 1000);
  const gathering = new Gathering();
  const waitOf = (...changes) => {
    gathering.start();
    for (const mayWait of changes) gathering.add({ mayWait });
    return gathering.wait();
  };
  assert.deepEqual(
    [waitOf(true), waitOf(true), waitOf(true, true), waitOf(true, false)],
    [undefined, undefined, undefined, undefined],
  );

  const timed = waitOf(true, true);
  assert.ok(timed);
  t.mock.timers.tick(40);
  await timed;
  const hurried = waitOf(true);
  assert.ok(hurried);
  gathering.add({});
  await hurried;
});
