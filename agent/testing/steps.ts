// The steps that the tests of the agent as a process share.
import assert from 'node:assert/strict';
import type { TestContext } from 'node:test';
import type { Running } from '../../shared/testing/process.ts';
import { Rig } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';

/** A running collector, and a log with that many lines. */
export async function readyRig(t: TestContext, lines = 100): Promise<Rig> {
  const rig = await Rig.create(t);
  rig.append(lines);
  await rig.startCollector();
  return rig;
}

/** Runs the agent to its end, which must have that exit code, and gives all that it printed. */
export async function runAgent(rig: Rig, code: number, ...args: string[]): Promise<string> {
  const agent = rig.start('agent', ...args);
  assert.equal(await agent.exited, code, agent.stdout + agent.stderr);
  return agent.stdout + agent.stderr;
}

export async function logged(running: Running, pattern: RegExp): Promise<void> {
  await waitFor(`the log to say ${pattern}`, () => assert.match(running.stderr, pattern) ?? true);
}

/** Saves the agent's config as it now stands, and waits for the agent to say what it made of it. */
export async function reload(rig: Rig, agent: Running, outcome = /reloaded the config/): Promise<void> {
  agent.stderr = '';
  rig.writeConfig('agent');
  agent.child.kill('SIGHUP');
  await logged(agent, outcome);
}

export async function storedOnce(rig: Rig): Promise<void> {
  await rig.allStored();
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
}
