import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seededRandom } from '../../shared/testing/traffic.ts';
import { packPlane, unpack } from './sections.ts';

test('a plane of any length comes back as it was, in each packing', () => {
  const below = seededRandom(2);
  for (const [limit, expected] of [
    [1, 'deflate'],
    [2, '1 bit'],
    [4, '2 bits'],
    [16, '4 bits'],
    [256, 'none'],
  ]) {
    for (const length of [0, 1, 7, 8, 17, 5003]) {
      const plane = Buffer.from(Array.from({ length }, () => below(limit)));
      const { packing, bytes } = packPlane(plane);
      assert.deepEqual(unpack(packing, Buffer.from(bytes), length), plane);
      if (length > 1000) assert.equal(packing, expected);
    }
  }
});
