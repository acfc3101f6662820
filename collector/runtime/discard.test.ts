import assert from 'node:assert/strict';
import { test } from 'node:test';
import { discard } from './discard.ts';

test('a large buffer is emptied, with its views', () => {
  const buffer = Buffer.alloc(65_536, 1);
  const view = buffer.subarray(10, 20);
  discard(buffer);
  discard(buffer);
  assert.deepEqual([buffer.length, view.length], [0, 0]);
});

test('memory that others share is left as it is', () => {
  const whole = Buffer.alloc(65_536, 1);
  const pooled = Buffer.from('in the shared pool');
  discard(whole.subarray(0, 32_768));
  discard(pooled);
  assert.deepEqual(whole, Buffer.alloc(65_536, 1));
  assert.equal(pooled.toString(), 'in the shared pool');
});
