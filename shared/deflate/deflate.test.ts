import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inflateRawSync } from 'node:zlib';
import { seededRandom, trafficLines } from '../testing/traffic.ts';
import { BLOCK_BYTES, WINDOW_BYTES } from './assembly/layout.ts';
import { deflateQuickly } from './deflate.ts';

const BODIES = Number(process.env.BODIES ?? 150);
const LOG = Buffer.from(trafficLines(0, 4000));

const comesBack = (body: Buffer, what: string) => assert.ok(inflateRawSync(deflateQuickly(body)).equals(body), what);

/** Stretches of noise, of few letters, of one byte, of log, and of copies from any distance. */
function randomBody(seed: number): Buffer {
  const below = seededRandom(seed);
  const body = Buffer.alloc(below([100, 10_000, 3 * BLOCK_BYTES][below(3)]));
  for (let at = 0; at < body.length; ) {
    const end = Math.min(body.length, at + 1 + below([10, 300, 40_000][below(3)]));
    const [letters, byte, from] = [1 + below(256), below(256), below(LOG.length)];
    const distance = [1 + below(40), 1 + below(2 * WINDOW_BYTES), WINDOW_BYTES - 2 + below(5)][below(3)];
    const next = [
      () => below(letters),
      () => byte,
      () => LOG[(from + at) % LOG.length],
      () => body[at - distance] ?? 0,
    ];
    for (const byteAt = next[below(next.length)]; at < end; at++) body[at] = byteAt();
  }
  return body;
}

test('zlib unpacks any body to the same bytes', () => {
  for (let seed = 0; seed < BODIES; seed++) comesBack(randomBody(seed), `seed ${seed}`);
});

test('a body may end anywhere near its start, or near the end of a block', () => {
  for (const limit of [10, BLOCK_BYTES, 2 * BLOCK_BYTES]) {
    for (let length = limit - 10; length <= limit + 10; length++) {
      comesBack(LOG.subarray(0, length), `${length} bytes of log`);
      comesBack(Buffer.alloc(length), `${length} zeros`);
    }
  }
});

test('a body never refers to the one before it', () => {
  const large = Buffer.alloc(BLOCK_BYTES + 100, 'abcdefgh');
  comesBack(large, 'the first');
  comesBack(large.subarray(0, 1000), 'the second');
});

test('codes stay within 15 bits when each byte is half as common as the next', () => {
  const below = seededRandom(1);
  // Noise between the rare bytes keeps them from being matches.
  const body = Buffer.alloc(BLOCK_BYTES).map((_, at) => (at % 3 ? 128 + below(128) : Math.clz32(below(2 ** 32))));
  comesBack(Buffer.from(body), 'the body');
});
