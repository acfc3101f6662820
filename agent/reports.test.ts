// What a real agent's reports make of its row in the status.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Rig } from '../shared/testing/rig.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { readyRig, runAgent } from './testing/steps.ts';

const statusOf = async (rig: Rig) => (await rig.fetch('/api/status')).json();
const metricsOf = async (rig: Rig): Promise<string> => (await rig.fetch('/metrics')).text();

test('paths that match nothing are an error, and a note once one of them has a file', async (t) => {
  const rig = await Rig.create(t);
  await rig.startCollector();
  rig.agent.paths = [rig.log, `${rig.folder}/other/*.log`];
  rig.start('agent');
  const { error } = await waitFor('the row', async () => (await statusOf(rig)).agents[0]);
  assert.match(error, /no file on web-1 matches \S+access\.log or \S+other\/\*\.log.*-check/);
  assert.equal((await statusOf(rig)).sources[0].error, error);
  assert.match(await metricsOf(rig), /^nginxpulse_source_failing\{site="main",source="agent"\} 1$/m);

  rig.append(1);
  const row = await waitFor('the note', async () => (await statusOf(rig)).agents.find(({ note }) => note));
  assert.match(row.note, /matches \S+other\/\*\.log:/);
  assert.equal(row.error, undefined);
});

test('-once is done only if it has sent all, and -check changes nothing', async (t) => {
  const rig = await readyRig(t, 10);
  const row = async () => (await statusOf(rig)).agents[0];
  await runAgent(rig, 0, '-once');
  await runAgent(rig, 0, '-check');
  const done = await row();
  assert.deepEqual([done.done, done.error, Date.now() - Date.parse(done.last_line) < 60_000], [true, undefined, true]);
  assert.deepEqual((await metricsOf(rig)).match(/(?<=^nginxpulse_agents\{state=).*/gm), [
    '"active"} 0',
    '"silent"} 0',
    '"done"} 1',
  ]);

  rig.agent.maxBytesPerSecond = 20_000;
  rig.agent.batchSize = 20;
  rig.append(5000);
  const slow = rig.start('agent', '-once');
  await waitFor('the next run', async () => !(await row()).done);
  assert.equal(await slow.stop(), 1);
  const stopped = await row();
  assert.deepEqual(
    [stopped.done, stopped.error],
    [false, 'the last -once run on web-1 was incomplete: it was stopped early'],
  );

  Object.assign(rig.agent, { sourceID: 'other', paths: ['nowhere/*.log'] });
  await runAgent(rig, 1, '-once');
  const empty = (await statusOf(rig)).agents.find(({ source }) => source === 'other');
  assert.equal(empty.done, false);
  assert.match(empty.error, /no file on web-1 matches \S*nowhere/);
});
