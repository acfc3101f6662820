import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Gate } from './gate.ts';

const LIMITS = { workingBytes: 100, heldBytes: 1000, queueLength: 1, waitMs: 5000, slowMs: 500 };
const isBusy = ({ status, headers }) => status === 429 && headers['retry-after'] === '1';

test('past the limit requests wait their turn, and past the queue they get a 429', async () => {
  const gate = new Gate(LIMITS);
  const first = await gate.enter(100, assert.fail);
  const waiting = gate.enter(10, assert.fail);
  await assert.rejects(gate.enter(10, assert.fail), isBusy);
  assert.equal(await Promise.race([waiting, nextTurn('still waiting')]), 'still waiting');
  first.leave();
  (await waiting).leave();
});

test('a slow body holds up nobody, but a whole one keeps its room', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const gate = new Gate(LIMITS);
  await gate.enter(100, assert.fail);
  const waiting = gate.enter(100, assert.fail);
  t.mock.timers.tick(500);
  const whole = await waiting;
  whole.received(100);
  whole.complete();
  const last = gate.enter(1, assert.fail);
  t.mock.timers.tick(5000);
  await assert.rejects(last, isBusy);
});

test('when bodies hold too much, the largest unfinished one is refused', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const gate = new Gate(LIMITS);
  const refused = [];
  const large = await gate.enter(1, (error) => refused.push(error));
  const small = await gate.enter(1, assert.fail);
  large.received(950);
  small.received(60);
  small.received(900);
  assert.deepEqual(refused.map(isBusy), [true]);
});
