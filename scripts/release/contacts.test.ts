import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runAgent, storedOnce } from '../../agent/testing/steps.ts';
import { needProgram } from '../../shared/testing/debian.ts';
import { Rig } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';

test('neither program contacts anything but what its config names, listens elsewhere, or starts a program', async (t) => {
  const strace = needProgram(t, 'strace');
  if (!strace) return;
  const rig = await Rig.create(t);
  const traces = { agent: join(rig.folder, 'agent.trace'), collector: join(rig.folder, 'collector.trace') };
  // With -D the program stays the child, so signals reach it.
  const traced = (file: string): string[] => [
    ...[strace, '-D', '-f', '--seccomp-bpf', '-A', '-o', file],
    ...['-e', 'trace=connect,bind,sendto,sendmsg,sendmmsg,execve'],
  ];
  rig.wrapper = traced(traces.collector);
  const collector = await rig.startCollector();
  rig.wrapper = traced(traces.agent);
  rig.append(1000);
  await runAgent(rig, 0, '-check');
  const agent = rig.start('agent');
  await storedOnce(rig);
  await waitFor('a report', async () => (await (await rig.fetch('/api/status')).text()).includes('"file_count":1'));
  for (const path of ['/', '/metrics']) assert.equal((await rig.fetch(path)).status, 200);
  for (const program of [agent, collector]) assert.equal(await program.stop(), 0);

  const [byAgent = '', byCollector = ''] = [traces.agent, traces.collector].map((file) => readFileSync(file, 'utf8'));
  const addressesIn = (trace: string): Set<string> =>
    new Set([...trace.matchAll(/(\w+)\(\d+,.*?\{sa_family=AF_(INET[^}]*)/g)].map(([, call, to]) => `${call} ${to}`));
  const named = `INET, sin_port=htons(${rig.port}), sin_addr=inet_addr("127.0.0.1")`;
  assert.deepEqual(addressesIn(byAgent), new Set([`connect ${named}`]));
  assert.deepEqual(addressesIn(byCollector), new Set([`bind ${named}`]));
  assert.doesNotMatch(byAgent + byCollector, /connect\(.*AF_UNIX/);
  assert.deepEqual([byAgent.match(/execve\(/g)?.length, byCollector.match(/execve\(/g)?.length], [2, 1]);
});
