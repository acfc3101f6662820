import assert from 'node:assert/strict';
import { test } from 'node:test';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { deflateQuickly } from '../../shared/deflate/deflate.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { checkedDeflate } from './checked-deflate.ts';

const LINES = Buffer.from(trafficLines(0, 3000));

test("a right result of the quick deflate is used, and zlib's in place of a wrong or missing one", async () => {
  const right = deflateQuickly(LINES);
  assert.equal(await checkedDeflate(LINES, () => right), right);
  const wrongResults = {
    missing: undefined,
    cut: right.subarray(0, -1),
    'with a changed byte': Buffer.from(right).fill(right[5000] ^ 1, 5000, 5001),
    'with a byte after its end': Buffer.concat([right, Buffer.alloc(1)]),
    'of fewer lines': deflateRawSync(LINES.subarray(0, -1)),
    'of more lines': deflateRawSync(Buffer.concat([LINES, Buffer.from('\n')])),
  };
  for (const [name, wrong] of Object.entries(wrongResults)) {
    const packed = await checkedDeflate(LINES, () => wrong);
    assert.ok(packed !== wrong && inflateRawSync(packed).equals(LINES), name);
  }
});
