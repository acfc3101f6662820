import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seededRandom, upTo } from '../../../shared/testing/traffic.ts';
import { buildFilter, FilterShape, markChunks, tokenListOf } from './token-filter.ts';
import { keyOf } from './tokens.ts';

test('a filter names every chunk of a token, and about one in 2,000 others, at 13 bits for each', () => {
  for (const [tokens, chunks] of [
    [0, 1],
    [1, 1],
    [300, 2],
    [20_000, 36],
    [20_000, 64],
  ]) {
    const below = seededRandom(tokens);
    const chunksOf = (n) =>
      upTo(n % 100 ? 1 : 1 + below(20)).reduce((bits) => bits | (1n << BigInt(below(chunks))), 0n);
    const chunksByKey = new Map(upTo(tokens).map((n) => [keyOf(`t${n}`, 1), chunksOf(n)]));
    const pages = buildFilter(tokenListOf(chunksByKey), chunks);
    const shape = new FilterShape(pages.length, chunks);
    const flagsOf = (key) => {
      const flags = new Uint8Array(chunks);
      markChunks(shape, pages[shape.pageOf(key)], key, flags);
      return flags;
    };
    for (const [key, bits] of chunksByKey)
      assert.ok(flagsOf(key).every((flag, chunk) => flag || !((bits >> BigInt(chunk)) & 1n)));
    const wrong = upTo(10_000).reduce((sum, n) => sum + flagsOf(keyOf(`other${n}`, 1)).reduce((a, b) => a + b), 0);
    assert.ok(wrong <= (10_000 * chunks) / 1000, `${wrong} wrong chunks`);
    assert.ok(8 * pages.reduce((sum, page) => sum + page.length, 0) <= 13.5 * tokens + 1100);
  }
});
