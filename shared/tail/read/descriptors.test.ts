import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Descriptors } from './descriptors.ts';

test('at the limit, a file is closed only for a file of a higher priority', () => {
  const descriptors = new Descriptors(2);
  const closed = [];
  const admit = (name, priority) =>
    descriptors.admit({
      priority,
      close() {
        closed.push(name);
        descriptors.release(this);
      },
    });
  assert.deepEqual([admit('deleted', 2), admit('quiet', 0), admit('quiet too', 0)], [true, true, false]);
  assert.deepEqual([admit('unread', 1), admit('unread too', 1)], [true, false]);
  assert.deepEqual(closed, ['quiet']);
});
