import assert from 'node:assert/strict';
import { test } from 'node:test';
import { crc32 } from 'node:zlib';
import { seededRandom, trafficLines } from '../../shared/testing/traffic.ts';
import { blocksAfter, crcWith, slicesOf, withBlocks } from './checksums.ts';
import { BLOCK_BYTES } from './segment.ts';

test('appends of any size give blocks of whole lines that cover the file, with the CRC of their bytes', () => {
  const below = seededRandom(1);
  let [file, checksums] = [Buffer.alloc(0), []];
  for (const lines of [1, 0, 3, 9000, ...Array.from({ length: 30 }, () => below(900))]) {
    const added = Buffer.from(trafficLines(below(1000), lines));
    assert.equal(slicesOf(added).reduce(crcWith, 0), crc32(added));
    checksums = withBlocks(checksums, blocksAfter(checksums.at(-1), file.length, slicesOf(added)));
    file = Buffer.concat([file, added]);
  }
  assert.equal(checksums.at(-1)[1], file.length);
  for (const [at, [from, to, crc]] of checksums.entries()) {
    assert.deepEqual([from, file[to - 1], crc], [checksums[at - 1]?.[1] ?? 0, 10, crc32(file.subarray(from, to))]);
    assert.ok(to - from <= BLOCK_BYTES && (to - from > 0.7 * BLOCK_BYTES || to === file.length));
  }
});
