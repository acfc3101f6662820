import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Backoff } from './backoff.ts';
import { Failure } from './http/failure.ts';

const OPTIONS = { retryBackoffMin: 1000, retryBackoffMax: 30_000, exitOnMaxBackoff: false };
const OUTAGE = new Failure('outage', '');
const REFUSAL = new Failure('refusal', '');

test('pauses double up to the limit, with jitter, and a refusal starts slowly', () => {
  const backoff = new Backoff(false);
  const pauses = Array.from({ length: 2000 }, () => backoff.next(OUTAGE, OPTIONS) ?? 0);
  for (const [n, pause] of pauses.entries()) {
    const ceiling = [1000, 2000, 4000, 8000, 16_000][n] ?? 30_000;
    assert.ok(pause >= ceiling / 2 && pause <= ceiling, `pause ${n} is ${pause}`);
  }
  assert.ok(new Set(pauses).size > 1000);
  assert.ok((new Backoff(false).next(REFUSAL, OPTIONS) ?? 0) >= 4000);
});

test('-once gives up at a refusal, after 10 s of an outage, and after a minute of Retry-After', () => {
  const patienceWith = (failure: Failure): number => {
    let now = 0;
    const backoff = new Backoff(true, () => now);
    while (backoff.next(failure, OPTIONS) !== undefined) now += 1000;
    return now;
  };
  assert.deepEqual([REFUSAL, OUTAGE, new Failure('outage', '', 1000)].map(patienceWith), [0, 10_000, 60_000]);
});

test('-once does not sleep past its patience', () => {
  assert.equal(new Backoff(true).next(new Failure('outage', '', 600_000), OPTIONS), undefined);
  assert.ok((new Backoff(false).next(new Failure('outage', '', 600_000), OPTIONS) ?? 0) >= 600_000);
});
