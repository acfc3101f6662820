import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { agreeingSamples, sample } from './samples.ts';

const samplesOf = (text, size = text.length, known = undefined) => {
  const bytes = Buffer.from(text);
  return sample({ read: async (at, into) => into.subarray(0, bytes.copy(into, 0, at)) }, size, known);
};
const textOf = (lengths) => lengths.map((length, n) => `${String(n).padEnd(length, 'x')}\n`).join('');

test('samples are the same however the file grew, and every beginning of the file agrees with them', async () => {
  const lengths = fc.array(fc.constantFrom(3, 200, 200, 5000, 20_000), { minLength: 1, maxLength: 200, size: 'max' });
  const property = fc.asyncProperty(lengths, fc.nat(), async (lengths, cut) => {
    const text = textOf(lengths);
    const [whole, beginning] = [await samplesOf(text), await samplesOf(text, cut % text.length)];
    assert.deepEqual(await samplesOf(text, text.length, beginning), whole);
    assert.equal(agreeingSamples(beginning, whole), beginning.sums.length / 3);
  });
  await fc.assert(property, { seed: 1 });
});

test('a line that differs after a banner shows at once, and in a long file within 1/32 of its size', async () => {
  const lines = Array(10_000).fill(99);
  const known = await samplesOf(textOf(lines));
  const other = (same, more) => samplesOf(textOf(lines.slice(0, same)) + `${'y'.repeat(99)}\n`.repeat(more));
  assert.equal(agreeingSamples(await other(40, 0), known), 40);
  assert.equal(agreeingSamples(await other(40, 1), known), 0);
  assert.equal(agreeingSamples(await other(4000, 127), known), 0);
  assert.ok(known.sums.length < 700);
});

test('checkpoints hold the samples, so they stay as they are', async () => {
  assert.deepEqual(await samplesOf('one\ntwo\nthr'), { end: 8, sums: 'dl461f' });
});
