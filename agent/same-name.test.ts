import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import type { Running } from '../shared/testing/process.ts';
import { Rig, SITE } from '../shared/testing/rig.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { logged, storedOnce } from './testing/steps.ts';

const WARNING = /same name.*give each agent its own \\?"name/;

interface Row {
  name: string;
  source: string;
  silent: boolean;
  stored: number;
  last_contact: string;
  warning?: string;
  files: { file: string }[];
}

const warningsOf = ({ stderr }: Running): number => stderr.split('\n').filter((line) => WARNING.test(line)).length;

/** The rows of the source "agent". */
async function rowsOf(rig: Rig, list: 'agents' | 'sources' = 'agents'): Promise<Row[]> {
  const rows: Row[] = (await (await rig.fetch('/api/status')).json())[list];
  return rows.filter(({ source }) => source === 'agent');
}

/** Starts an agent with two routes and files of its own, and waits until it has read its config. */
async function startClone(rig: Rig, host: string): Promise<Running> {
  const routes = ['agent', 'other'].map((sourceID) => {
    const path = join(rig.folder, `logs/${host}-${sourceID}.log`);
    rig.append(50, path);
    return { websiteID: SITE, sourceID, paths: [path] };
  });
  Object.assign(rig.agent, { routes, websiteID: undefined, paths: undefined, stateDir: join(rig.folder, host) });
  const agent = rig.start('agent');
  await logged(agent, /started/);
  return agent;
}

// Both tests mostly wait for reports, which come once a second, so they run side by side.
describe('one name', { concurrency: true }, () => {
  test('two agents both warn, and the killed one shows as silent', async (t) => {
    const rig = await Rig.create(t);
    const collector = await rig.startCollector();
    const [dead, live] = [await startClone(rig, 'dead'), await startClone(rig, 'live')];
    for (const running of [dead, live, collector]) await logged(running, WARNING);
    await waitFor('two rows', async () => (await rowsOf(rig)).length === 2);
    await storedOnce(rig);
    await dead.stop('SIGKILL');

    const rows = await waitFor('one silent row', async () => {
      const rows = await rowsOf(rig);
      return rows.filter(({ silent }) => silent).length === 1 && rows;
    });
    assert.deepEqual(rows.map(({ name, silent, files }) => [name, files[0]?.file, silent]).sort(), [
      ['web-1', join(rig.folder, 'logs/dead-agent.log'), true],
      ['web-1', join(rig.folder, 'logs/live-agent.log'), false],
    ]);
    for (const { warning = '' } of rows) assert.match(warning, WARNING);
    assert.equal((await rowsOf(rig, 'sources'))[0]?.stored, 100);
    assert.deepEqual([dead, live, collector].map(warningsOf), [1, 1, 1]);
    const metrics = await (await rig.fetch('/metrics')).text();
    assert.deepEqual(metrics.match(/(?<=^nginxpulse_agent_silent\{.*source="agent".*\} ).*/gm), ['1']);
  });

  test('a restart gives one row and no warning', async (t) => {
    const rig = await Rig.create(t);
    const collector = await rig.startCollector();
    for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
      rig.append(50);
      const agent = rig.start('agent');
      await storedOnce(rig);
      // With all lines stored, a new contact is a report. It takes two reports to tell agents apart.
      const contacts = new Set<string>();
      await waitFor('two reports', async () => {
        const [row] = await rowsOf(rig);
        return row && contacts.add(row.last_contact).size > 2;
      });
      const rows = (await rowsOf(rig)).map(({ name, warning }) => [name, warning]);
      assert.deepEqual(rows, [['web-1', undefined]]);
      await agent.stop(signal);
      assert.deepEqual([agent, collector].map(warningsOf), [0, 0]);
    }
  });
});
