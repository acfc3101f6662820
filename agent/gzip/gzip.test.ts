import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { seededRandom, trafficLines } from '../../shared/testing/traffic.ts';
import { BLOCK_BYTES, WINDOW_BYTES } from './assembly/layout.ts';
import { gzipBatch } from './gzip.ts';

const BODIES = Number(process.env.BODIES ?? 150);
const LOG = Buffer.from(trafficLines(0, 4000));

const ofBacklog = (body: Buffer) => gzipBatch({ body, more: true });
const comesBack = async (body: Buffer, what: string) => assert.ok(gunzipSync(await ofBacklog(body)).equals(body), what);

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

test('zlib unpacks any body of a backlog to the same bytes', async () => {
  for (let seed = 0; seed < BODIES; seed++) await comesBack(randomBody(seed), `seed ${seed}`);
});

test('a body may end anywhere near its start, or near the end of a block', async () => {
  for (const limit of [10, BLOCK_BYTES, 2 * BLOCK_BYTES]) {
    for (let length = limit - 10; length <= limit + 10; length++) {
      await comesBack(LOG.subarray(0, length), `${length} bytes of log`);
      await comesBack(Buffer.alloc(length), `${length} zeros`);
    }
  }
});

test('a body never refers to the one before it', async () => {
  const large = Buffer.alloc(BLOCK_BYTES + 100, 'abcdefgh');
  await comesBack(large, 'the first');
  await comesBack(large.subarray(0, 1000), 'the second');
});

test('codes stay within 15 bits when each byte is half as common as the next', async () => {
  const below = seededRandom(1);
  // Noise between the rare bytes keeps them from being matches.
  const body = Buffer.alloc(BLOCK_BYTES).map((_, at) => (at % 3 ? 128 + below(128) : Math.clz32(below(2 ** 32))));
  await comesBack(Buffer.from(body), 'the body');
});

test("a backlog's log gets as small as by zlib, and gzip itself reads it", async () => {
  const [ours, byZlib] = [await ofBacklog(LOG), await gzipBatch({ body: LOG })];
  assert.notDeepEqual(ours, byZlib);
  assert.ok(ours.length <= byZlib.length, `${ours.length} bytes against ${byZlib.length}`);
  assert.ok(execFileSync('gzip', ['-dc'], { input: ours, maxBuffer: 2 * LOG.length }).equals(LOG));
});
