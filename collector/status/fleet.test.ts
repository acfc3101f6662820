import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openCore } from '../testing/ingest.ts';
import { isSilent } from './contact.ts';
import { Fleet } from './fleet.ts';
import { clonesOf } from './runs.ts';

const sender = { site: 'main', source: 'agent', agent: 'web-1' };
const report = {
  ...sender,
  version: '1',
  intervalMs: 10_000,
  fileCount: 1,
  unreadBytes: 0,
  heldBytes: 0,
  lostBytes: 7,
  files: [],
};

test('an agent is silent after three missed reports, also across a restart', async (t) => {
  const { store } = await openCore(t);
  const fleet = new Fleet(store, () => 1000);
  fleet.reported(report, '10.0.0.1');
  fleet.counted(sender, { stored: 3, rejected: 1, filtered: 0, reason: 'why' }, 'live');
  await fleet.tend();

  const [member] = new Fleet(store).members;
  assert.deepEqual([member.agent, member.stored, member.reason, member.report.lostBytes], ['web-1', 3, 'why', 7]);
  assert.deepEqual([isSilent(member, 31_000), isSilent(member, 31_001)], [false, true]);
});

test('a dead clone is remembered across a restart, and an older agent is one row', async (t) => {
  const { store } = await openCore(t);
  let now = 0;
  let fleet = new Fleet(store, () => now);
  const othersOf = (id: string): number => fleet.reported({ ...report, run: { id, uptimeMs: now } }, id);
  for (now = 10_000; now < 30_000; now += 10_000) for (const id of ['dead', 'live']) othersOf(id);
  assert.equal(othersOf('live'), 1);
  await fleet.save();

  fleet = new Fleet(store, () => now);
  now = 100_000;
  assert.equal(othersOf('live'), 0);
  const addresses = (): unknown[] => clonesOf(fleet.members[0].runs).map(({ address }) => address);
  assert.deepEqual(addresses(), ['dead', 'live']);
  assert.equal(fleet.reported(report, 'older'), 0);
  assert.deepEqual(addresses(), []);
});

test('a flood of names is bounded, and a long-gone agent is forgotten', async (t) => {
  const { store } = await openCore(t);
  let now = 1000;
  const fleet = new Fleet(store, () => now);
  for (let n = 0; n < 25_000; n++) fleet.heard({ ...sender, agent: `a${n}` }, '10.0.0.1', true);
  await fleet.save();
  assert.equal(new Fleet(store).members.length, 20_000);
  now += 31 * 86_400_000;
  fleet.reported(report, '10.0.0.1');
  await fleet.tend();
  assert.deepEqual(
    new Fleet(store).members.map(({ agent }) => agent),
    ['web-1'],
  );
});

test('a note from a collector that knew no habits opens', async (t) => {
  const { store } = await openCore(t);
  const note = { ...sender, lastContact: 1000, caughtUp: 1000, stored: 3, rejected: 0, filtered: 0 };
  await store.commit({ notes: [['senders', JSON.stringify(Object.values(sender)), note]] });
  const fleet = new Fleet(store, () => 2000);
  fleet.reported(report, '10.0.0.1');
  fleet.counted(sender, { stored: 1, rejected: 0, filtered: 0 }, 'live');
  assert.deepEqual(
    fleet.members.map(({ stored, lastLine }) => [stored, lastLine]),
    [[4, 2000]],
  );
});
