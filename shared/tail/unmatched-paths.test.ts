import assert from 'node:assert/strict';
import { renameSync, symlinkSync } from 'node:fs';
import { test } from 'node:test';
import { TestRoute } from './testing/test-route.ts';
import { ROTATION_GAP_MS } from './unmatched-paths.ts';

test('a path that never matched is reported at once, and one that is rotated only if no new file comes', async (t) => {
  const route = new TestRoute();
  route.write(['a']);
  const tailer = route.start({ paths: [route.path(), route.path('*.txt'), '!*.bak'] });
  t.after(() => tailer.close());
  assert.equal(tailer.status().unmatched.count, 0);
  const unmatchedAfter = async (ms: number): Promise<string[]> => {
    route.now += ms;
    await tailer.catchUp();
    return tailer.status().unmatched.paths;
  };
  assert.deepEqual(await unmatchedAfter(0), [route.path('*.txt')]);
  assert.equal(tailer.status().unmatched.total, 2);

  renameSync(route.path(), route.path('access.log.1'));
  assert.deepEqual(await unmatchedAfter(0), [route.path('*.txt')]);
  assert.deepEqual(await unmatchedAfter(ROTATION_GAP_MS - 1), [route.path('*.txt')]);
  assert.deepEqual(await unmatchedAfter(1), [route.path(), route.path('*.txt')]);
  route.write('');
  symlinkSync(route.path(), route.path('link.txt'));
  assert.deepEqual(await unmatchedAfter(0), []);
});

test('a start in the middle of a rotation waits for the new file', async (t) => {
  const route = new TestRoute();
  route.write(['a'], 'access.log.1');
  const tailer = route.start();
  t.after(() => tailer.close());
  await tailer.catchUp();
  assert.equal(tailer.status().unmatched.count, 0);
  route.now += ROTATION_GAP_MS;
  assert.equal(tailer.status().unmatched.count, 1);
});
