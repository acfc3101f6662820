import assert from 'node:assert/strict';
import { test } from 'node:test';
import { crc32 } from 'node:zlib';
import { seededRandom } from '../testing/traffic.ts';
import { INPUT_SIZE, REST_BYTES } from './assembly/layout.ts';
import { crcOf } from './crc.ts';

const below = seededRandom(1);
const BYTES = Buffer.alloc(4 * INPUT_SIZE).map(() => below(256));

test("it equals zlib's CRC-32 at every length around a limit", () => {
  for (const limit of [20, 3 * REST_BYTES, INPUT_SIZE, INPUT_SIZE + 3 * REST_BYTES, 2 * INPUT_SIZE]) {
    for (let length = limit - 20; length <= limit + 20; length++) {
      const bytes = BYTES.subarray(0, length);
      assert.equal(crcOf(bytes), crc32(bytes), `${length} bytes`);
    }
  }
});

test('it goes on from any earlier CRC, and leaves the bytes as they are', () => {
  const before = Buffer.from(BYTES);
  for (let round = 0; round < 500; round++) {
    const [bytes, start] = [BYTES.subarray(below(100), below(BYTES.length)), below(2 ** 32)];
    assert.equal(crcOf(bytes, start), crc32(bytes, start));
  }
  assert.ok(BYTES.equals(before));
  for (const byte of [0, 255]) assert.equal(crcOf(Buffer.alloc(100_000, byte)), crc32(Buffer.alloc(100_000, byte)));
});
