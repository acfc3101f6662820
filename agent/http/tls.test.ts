import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Authority } from '../../shared/testing/certificates.ts';
import { needProgram } from '../../shared/testing/debian.ts';
import { Rig } from '../../shared/testing/rig.ts';
import { logged, reload, runAgent, storedOnce } from '../testing/steps.ts';

test('a collector that serves TLS is trusted by its private CA, under its own name alone', async (t) => {
  if (!needProgram(t, 'openssl')) return;
  const [rig, authority] = [await Rig.create(t), new Authority()];
  rig.collector.server.tls = authority.issue('IP:127.0.0.1');
  await rig.startCollector();
  rig.append(6000);
  assert.match(await runAgent(rig, 1, '-check'), /check http:\/\/ against https:\/\//);
  rig.agent.server = `https://localhost:${rig.port}`;
  assert.match(await runAgent(rig, 1, '-check'), /its certificate is not trusted; .* tls.caFile/);
  rig.agent.tls = { caFile: authority.caFile };
  assert.match(await runAgent(rig, 1, '-check'), /its certificate is for another name/);
  rig.agent.server = `https://127.0.0.1:${rig.port}`;
  await runAgent(rig, 0, '-once');
  await storedOnce(rig);
});

test('a collector with a client CA admits only its certificates, and both sides take new ones at SIGHUP', async (t) => {
  if (!needProgram(t, 'openssl')) return;
  const [rig, first, second] = [await Rig.create(t), new Authority('First'), new Authority('Second')];
  rig.collector.server.tls = { ...first.issue(), clientCaFile: first.caFile };
  const collector = await rig.startCollector();
  rig.append(100);
  rig.agent.server = `https://localhost:${rig.port}`;
  for (const certificate of [{}, second.issue()]) {
    rig.agent.tls = { caFile: first.caFile, ...certificate };
    assert.match(await runAgent(rig, 1, '-check'), /FAIL .*client certificate/);
  }
  await logged(collector, /refused.*client certificate/);
  rig.agent.tls = { caFile: first.caFile, ...first.issue() };
  const agent = rig.start('agent');
  await storedOnce(rig);

  rig.collector.server.tls = { ...second.issue(), clientCaFile: second.caFile };
  rig.writeConfig('collector');
  collector.child.kill('SIGHUP');
  await logged(collector, /reloaded/);
  rig.agent.tls = { caFile: second.caFile, ...first.issue() };
  assert.match(await runAgent(rig, 1, '-check'), /FAIL .*client certificate/);
  rig.agent.tls = { caFile: second.caFile, ...second.issue() };
  await reload(rig, agent);
  rig.append(100);
  await storedOnce(rig);
  await runAgent(rig, 0, '-check');
});

test("a key that is not its certificate's stops either program with 2", async (t) => {
  if (!needProgram(t, 'openssl')) return;
  const [rig, authority] = [await Rig.create(t), new Authority()];
  const tls = { ...authority.issue(), keyFile: authority.issue().keyFile };
  Object.assign(rig.agent, { server: `https://localhost:${rig.port}`, tls });
  assert.match(await runAgent(rig, 2), /the key must belong to the certificate/);
  rig.collector.server.tls = tls;
  const collector = rig.start('collector');
  assert.equal(await collector.exited, 2);
  assert.match(collector.stderr, /belong together/);
});
