import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Descriptors } from './descriptors.ts';

/** Files that note whether they are open, and count how often they are asked whether they need to be. */
function limitedTo(max) {
  const descriptors = new Descriptors(max);
  const open = new Set();
  const asked = { times: 0 };
  const file = (name, hasUnreadLines) => ({
    hasUnreadLines,
    get needsDescriptor() {
      asked.times++;
      return this.hasUnreadLines;
    },
    keepOpen: () => open.add(name),
    close() {
      open.delete(name);
      descriptors.release(this);
    },
  });
  return { descriptors, open, asked, file };
}

test('at the limit, a file is closed only if it does not need its descriptor and another file does', async () => {
  const { descriptors, open, file } = limitedTo(2);
  await descriptors.hold([file('deleted', true), file('quiet', false), file('quiet too', false)]);
  assert.deepEqual([...open], ['deleted', 'quiet']);
  const [first, second] = [file('unread', true), file('unread too', true)];
  await descriptors.hold([first, second]);
  assert.deepEqual([...open], ['deleted', 'unread']);
  first.hasUnreadLines = false;
  await descriptors.hold([first, second]);
  assert.deepEqual([...open], ['deleted', 'unread too']);
});

test('a file that can not be opened leaves its place to the next', async () => {
  const { descriptors, open, file } = limitedTo(1);
  await descriptors.hold([{ ...file('forbidden', true), keepOpen: () => assert.fail('EACCES') }, file('unread', true)]);
  assert.deepEqual([...open], ['unread']);
});

test('the work at the limit grows with the number of files, and not with its square', async () => {
  const { descriptors, open, asked, file } = limitedTo(500);
  await descriptors.hold(Array.from({ length: 500 }, (_, n) => file(`held ${n}`, n % 2 === 0)));
  await descriptors.hold(Array.from({ length: 10_000 }, (_, n) => file(`waiting ${n}`, true)));
  assert.equal(open.size, 500);
  assert.equal([...open].filter((name) => name.startsWith('waiting')).length, 250);
  assert.ok(asked.times <= 11_000, `the files were asked ${asked.times} times`);
});
