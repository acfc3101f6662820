import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rate } from './rate.ts';

test('the rate is right from the first seconds, and is 0 ten seconds after lines stop', () => {
  const rate = new Rate();
  for (let now = 100; now <= 300_000; now += 100) {
    rate.add(50, now);
    if (now >= 5000) assert.ok(Math.abs(rate.perSecond(now) - 500) < 15, `${rate.perSecond(now)} at ${now}`);
  }
  assert.equal(rate.perSecond(310_001), 0);
});

test('a backfill has left the rate after a minute, though a few lines go on', () => {
  const rate = new Rate();
  rate.add(1_000_000, 1000);
  for (let now = 2000; now <= 61_000; now += 1000) rate.add(2, now);
  assert.equal(rate.perSecond(61_000), 2);
});

test('batches that come every 25 s have a rate between them, and none a minute after the last', () => {
  const rate = new Rate();
  for (let now = 0; now <= 250_000; now += 25_000) rate.add(2500, now);
  assert.ok(Math.abs(rate.perSecond(274_000) - 100) < 20, String(rate.perSecond(274_000)));
  assert.equal(rate.perSecond(310_000), 0);
});
