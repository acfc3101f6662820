import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import type { Arrival } from '../ingest/arrival.ts';
import { openCore } from '../testing/ingest.ts';
import { Fleet } from './fleet.ts';
import { type Flow, flowOf } from './flow.ts';
import { Habit } from './habit.ts';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const STEP = 20_000;
const agent = { site: 'main', source: 'agent', agent: 'web-1' };
const report = { ...agent, version: '1', intervalMs: STEP, unreadBytes: 0, heldBytes: 0, lostBytes: 0, files: [] };

/** One log, read by an agent or by the collector itself, with a clock that moves in steps. */
async function setUp(t: TestContext, reader: 'agent' | 'collector' = 'agent') {
  const core = await openCore(t);
  const sender = reader === 'agent' ? agent : { site: 'main', source: 'pull' };
  let now = 100 * DAY;
  let fleet = new Fleet(core.store, () => now);
  const flow = (): Flow => {
    const feeds = fleet.members.map((member) => ({ member, contacts: [member] }));
    return flowOf(core, 'main', sender.source, feeds, now);
  };
  /** Gives whether the log was ever marked as quiet. */
  const pass = (ms: number, everyMs = 0, { kind = 'live' as Arrival['kind'], isReadable = true } = {}): boolean => {
    let wasQuiet = false;
    for (let passed = STEP; passed <= ms; passed += STEP) {
      now += STEP;
      if (reader === 'agent') fleet.reported({ ...report, fileCount: Number(isReadable) }, '10.0.0.1');
      else fleet.polled([{ ...sender, lastContact: now, error: isReadable ? undefined : 'it is down' }]);
      wasQuiet ||= flow().quiet;
      if (passed % everyMs === 0) fleet.counted(sender, { stored: 1, rejected: 0, filtered: 0 }, kind);
    }
    return wasQuiet;
  };
  const skip = (ms: number): void => {
    now += ms;
  };
  const restart = async (downMs: number): Promise<void> => {
    await fleet.tend();
    skip(downMs);
    fleet = new Fleet(core.store, () => now);
  };
  return { flow, pass, skip, restart };
}

for (const reader of ['agent', 'collector'] as const) {
  test(`${reader}: a busy log is quiet after two minutes, also across a restart, until its next line`, async (t) => {
    const { flow, pass, restart } = await setUp(t, reader);
    assert.equal(pass(10 * MINUTE, STEP), false);
    const { last_line } = flow();
    assert.equal(Date.parse(last_line ?? ''), 100 * DAY + 10 * MINUTE);
    assert.deepEqual([pass(100_000), pass(80_000)], [false, true]);
    await restart(HOUR);
    pass(STEP);
    const after = flow();
    assert.deepEqual([after.quiet_seconds, after.usual_gap_seconds, after.last_line], [180, 20, last_line]);
    pass(STEP, STEP);
    assert.equal(flow().quiet, false);
  });

  test(`${reader}: time in which no line could have arrived is no gap, and makes no habit`, async (t) => {
    const { flow, pass, skip, restart } = await setUp(t, reader);
    pass(10 * MINUTE, STEP);
    await restart(HOUR);
    assert.equal(pass(MINUTE, STEP), false);
    skip(HOUR);
    assert.equal(pass(MINUTE, STEP), false);
    assert.equal(pass(HOUR, 0, { isReadable: false }), false);
    assert.equal(pass(MINUTE, STEP), false);
    pass(3 * MINUTE);
    assert.equal(flow().usual_gap_seconds, 20);
  });
}

test('an hourly log is quiet only after three hours', async (t) => {
  const { pass } = await setUp(t);
  assert.deepEqual([pass(DAY, HOUR), pass(3 * HOUR), pass(MINUTE)], [false, false, true]);
});

test('idle nights are marked only the first time, and are forgotten after eight busy days', async (t) => {
  const { pass } = await setUp(t);
  const days = [1, 2, 3].map(() => [pass(14 * HOUR, MINUTE), pass(10 * HOUR)][1]);
  assert.deepEqual(days, [true, false, false]);
  pass(7 * DAY, MINUTE);
  assert.equal(pass(4 * MINUTE), false);
  pass(2 * DAY, MINUTE);
  // The longest gap that is still known is the five minutes that ended two days ago.
  assert.deepEqual([pass(15 * MINUTE), pass(STEP)], [false, true]);
});

test('a backfill is no habit, and a resend is no line', async (t) => {
  const { flow, pass } = await setUp(t);
  pass(HOUR, STEP, { kind: 'backlog' });
  const { last_line } = flow();
  assert.equal(pass(HOUR), false);
  pass(HOUR, STEP, { kind: 'repeat' });
  assert.equal(flow().last_line, last_line);
});

test("a silent agent's log is not called quiet", async (t) => {
  const { flow, pass, skip } = await setUp(t);
  pass(10 * MINUTE, STEP);
  assert.equal(pass(3 * MINUTE), true);
  skip(2 * MINUTE);
  assert.equal(flow().quiet, false);
});

test('a habit of an unknown version is left aside', () => {
  const saved = { version: 1, gapMs: HOUR, longestMs: [MINUTE], day: 100, arrivals: 20 };
  assert.deepEqual(new Habit(saved).quiet, { gapMs: HOUR, usualMs: MINUTE });
  assert.equal(new Habit({ ...saved, version: 2 }).quiet, undefined);
});
