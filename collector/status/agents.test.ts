import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import type { Report } from '../../shared/messages.ts';
import { openCore } from '../testing/ingest.ts';
import { agentsIn } from './agents.ts';
import { Fleet } from './fleet.ts';
import { flowOf } from './flow.ts';
import { type AgentStatus, agentsOf } from './status.ts';

const sender = { site: 'main', source: 'agent', agent: 'web-1' };
const totals = { fileCount: 1, unreadBytes: 0, heldBytes: 0, lostBytes: 0, files: [] };

async function setUp(t: TestContext) {
  const core = await openCore(t);
  const clock = { now: 1_000_000 };
  const starts = new Map<string, number>();
  let fleet = new Fleet(core.store, () => clock.now);
  /** A report of the process with that id, which started just before its first one. */
  const report = (id: string, change: Partial<Report> = {}): void => {
    starts.set(id, starts.get(id) ?? clock.now - 100);
    const run = { id, uptimeMs: clock.now - Number(starts.get(id)) };
    fleet.reported({ ...sender, ...totals, version: '1', intervalMs: 10_000, run, ...change }, '10.0.0.1');
  };
  const rows = (): AgentStatus[] => agentsOf(core, fleet.members, clock.now);
  const agents = (): string[] =>
    agentsIn(rows()).map(({ state, routes }) => `${state} ${routes.map(({ source }) => source).sort()}`);
  const restart = async (): Promise<void> => {
    await fleet.tend();
    fleet = new Fleet(core.store, () => clock.now);
  };
  return { core, clock, report, rows, agents, restart, fleet: () => fleet };
}

test('the routes of a process are one agent, also while it restarts and after it has dropped a route', async (t) => {
  const { clock, report, agents } = await setUp(t);
  for (let n = 0; n < 3; n++, clock.now += 10_000) for (const source of 'abc') report('first', { source });
  report('second', { source: 'a' });
  assert.deepEqual(agents(), ['active a,b,c']);
  for (let n = 0; n < 9; n++, clock.now += 10_000) for (const source of 'ab') report('second', { source });
  assert.deepEqual(agents(), ['active a,b,c']);
  clock.now += 60_000;
  assert.deepEqual(agents(), ['silent a,b,c']);
});

test('agents that share a name count apart, on the same routes or on others', async (t) => {
  const { clock, report, agents } = await setUp(t);
  const round = (ids: string[]): void => {
    clock.now += 10_000;
    for (const id of ids) for (const source of id === 'other' ? 'c' : 'ab') report(id, { source });
  };
  for (let n = 0; n < 3; n++) round(['dying', 'clone', 'other']);
  assert.deepEqual(agents().sort(), ['active a,b', 'active a,b', 'active c']);
  for (let n = 0; n < 9; n++) round(['restarted clone', 'other']);
  assert.deepEqual(agents().sort(), ['active a,b', 'active c', 'silent a,b']);
});

test('agents that share a name and started together keep their order, whichever report is late', async (t) => {
  const { clock, report, rows } = await setUp(t);
  for (let n = 0; n < 6; n++, clock.now += 10_000) {
    const uptimeOf = (isLate: boolean): number => 10_000 * n + (isLate ? 50 : 100);
    report('one', { run: { id: 'one', uptimeMs: uptimeOf(n % 2 === 0) } });
    report('two', { run: { id: 'two', uptimeMs: uptimeOf(n % 2 === 1) } });
    if (n > 1)
      assert.deepEqual(
        rows().map(({ run, instance }) => `${instance} ${run}`),
        ['1 one', '2 two'],
      );
  }
});

test('-once from cron is one agent that is done between its runs, and silent if a run is killed', async (t) => {
  const { clock, report, rows, agents, restart, fleet } = await setUp(t);
  for (let n = 0; n < 40; n++, clock.now += 3_600_000) {
    report(`run ${n}`);
    assert.deepEqual(agents(), ['active agent']);
    clock.now += 2000;
    report(`run ${n}`, { done: true, unreadBytes: 4 });
    report(`run ${n}`);
  }
  await restart();
  assert.deepEqual([agents(), rows()[0].silent, rows()[0].lag_seconds], [['done agent'], false, 0]);
  fleet().counted(sender, { stored: 1, rejected: 0, filtered: 0 }, 'repeat');
  assert.deepEqual(agents(), ['done agent']);
  fleet().heard(sender, '10.0.0.1', false);
  clock.now += 60_000;
  assert.deepEqual(agents(), ['silent agent']);
});

test('an agent that is known only by a resend does not fall silent', async (t) => {
  const { clock, agents, fleet } = await setUp(t);
  fleet().counted(sender, { stored: 1, rejected: 0, filtered: 0 }, 'repeat');
  clock.now += 3_600_000;
  assert.deepEqual(agents(), ['done agent']);
});

test('an older agent with no file has an error, but not at its start or during a rotation', async (t) => {
  const { clock, report, rows, restart } = await setUp(t);
  const errorsAfter = (fileCounts: number[]): boolean[] =>
    fileCounts.map((fileCount) => {
      clock.now += 4000;
      report('old', { fileCount, run: undefined });
      return rows()[0].error !== undefined;
    });
  assert.deepEqual(errorsAfter([0, 1, 0, 0, 1]), [false, false, false, false, false]);
  assert.deepEqual(errorsAfter([0, 0, 0, 0]), [false, false, false, true]);
  await restart();
  assert.match(rows()[0].error ?? '', /no file on web-1 matches.*-check/);
  assert.deepEqual(errorsAfter([1]), [false]);
});

test('a source shows the same error, whichever of its agents reported last', async (t) => {
  const { core, clock, report, fleet } = await setUp(t);
  const unmatched = { paths: ['/none'], count: 1, total: 1 };
  for (const agent of ['a', 'b', 'a', 'b']) {
    report(agent, { agent, fileCount: 0, unmatched });
    const feeds = fleet().members.map((member) => ({ member, contacts: [member] }));
    assert.match(flowOf(core, 'main', 'agent', feeds, clock.now).error ?? '', /^no file on a matches \/none/);
  }
});
