// Older agents sent a route with no sourceID to the source "agent". Naming that source makes this agent do the same.
import assert from 'node:assert/strict';
import { appendFileSync, cpSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Rig, SITE } from '../shared/testing/rig.ts';
import { readyRig, runAgent, storedOnce } from './testing/steps.ts';

function configure(rig, sourceID, others = []) {
  const routes = [{ websiteID: SITE, sourceID, paths: [rig.log] }, ...others];
  Object.assign(rig.agent, { websiteID: undefined, paths: undefined, sourceID: 'top', routes });
}

const countOf = (rig, wanted) => rig.records().filter(({ source }) => source === wanted).length;

const CHECKPOINTS = {
  current: () => {},
  'behind the collector': (state) => cpSync(`${state}-early`, state, { recursive: true }),
  lost: (state) => rmSync(state, { recursive: true }),
};

for (const [name, change] of Object.entries(CHECKPOINTS)) {
  test(`a route that now takes the top-level sourceID goes on where it was, with a checkpoint that is ${name}`, async (t) => {
    const rig = await readyRig(t, 100);
    const state = String(rig.agent.stateDir);
    configure(rig, 'agent');
    await runAgent(rig, 0, '-once');
    cpSync(state, `${state}-early`, { recursive: true });
    rig.append(100);
    await runAgent(rig, 0, '-once');

    change(state);
    rig.append(10);
    renameSync(rig.log, `${rig.log}.1`);
    rig.append(10);
    configure(rig, undefined);
    await runAgent(rig, 0, '-once');
    rig.append(5);
    await runAgent(rig, 0, '-once');
    await storedOnce(rig);
    assert.deepEqual([countOf(rig, 'agent'), countOf(rig, 'top')], [200, 25]);
  });
}

test('routes that were one and now part, or were apart and now join, repeat nothing', async (t) => {
  const rig = await readyRig(t, 0);
  const others = ['agent', 'top'].map((sourceID) => ({
    websiteID: SITE,
    sourceID,
    paths: [join(rig.folder, sourceID)],
  }));
  for (const sourceID of ['agent', undefined, undefined]) {
    for (const path of [rig.log, ...others.flatMap(({ paths }) => paths)]) rig.append(10, path);
    configure(rig, sourceID, others);
    assert.doesNotMatch(await runAgent(rig, 0, '-once'), /"level":"(warn|error)"/);
  }
  await storedOnce(rig);
  assert.deepEqual([countOf(rig, 'agent'), countOf(rig, 'top')], [40, 50]);
});

test("under its new source, a W3C log is still read by its file's own #Fields", async (t) => {
  const rig = await Rig.create(t);
  rig.collector.websites[0].logType = 'iis';
  await rig.startCollector();
  appendFileSync(rig.log, '#Fields: date time sc-status c-ip\n');
  for (const [sourceID, status] of [
    ['agent', 200],
    [undefined, 404],
  ]) {
    appendFileSync(rig.log, `2026-03-04 05:06:07 ${status} 192.0.2.1\n`);
    configure(rig, sourceID);
    await runAgent(rig, 0, '-once');
  }
  assert.deepEqual(
    rig.records().map(({ source, status }) => `${source} ${status}`),
    ['agent 200', 'top 404'],
  );
});
