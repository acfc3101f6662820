import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { needProgram } from '../../shared/testing/debian.ts';
import { Rig } from '../../shared/testing/rig.ts';
import { combinedLine, trafficLines, visit } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';

const RULES = 'configs/prometheus-alerts.yml';

test('the status shows each agent and its files, and flags one that fell silent during a restart', async (t) => {
  const rig = await Rig.create(t);
  const status = async () => (await rig.fetch('/api/status')).json();
  const collector = await rig.startCollector();
  rig.append(20);
  assert.equal(await rig.start('agent', '-once').exited, 0);
  const { agents, sources, store, log_parsing_progress, ip_geo_progress } = await status();
  const [{ name, stored, silent, unread_bytes, files, version }] = agents;
  assert.deepEqual(
    [name, stored, silent, unread_bytes, files.map(({ file }) => file)],
    ['web-1', 20, false, 0, [rig.log]],
  );
  assert.match(version, /^\d+\./);
  assert.deepEqual(
    sources.map(({ source, type, stored }) => [source, type, stored]),
    [['agent', 'agent', 20]],
  );
  assert.deepEqual([store.records, log_parsing_progress, ip_geo_progress], [20, 100, 100]);

  const totals = { fileCount: 0, unreadBytes: 0, heldBytes: 0, lostBytes: 0, files: [] };
  const report = { protocol: 1, type: 'report', agent: 'web-1', site: 'main', source: 'agent', version, intervalMs: 1 };
  await rig.fetch('/api/ingest/logs', { method: 'POST', body: JSON.stringify({ ...report, ...totals }) });
  await collector.stop();
  await rig.startCollector();
  assert.equal(
    (await waitFor('the flag', async () => (await status()).agents.find(({ silent }) => silent))).stored,
    20,
  );

  assert.equal((await rig.fetch('/api/agents?name=web-1', { method: 'DELETE' })).status, 200);
  assert.deepEqual((await status()).agents, []);
});

test('the metrics and the alert rules pass promtool, whatever senders call themselves', async (t) => {
  const promtool = needProgram(t, 'promtool', 'prometheus');
  if (!promtool) return;
  const rig = await Rig.create(t);
  await rig.startCollector();
  const line = trafficLines(0, 1);
  await rig.post([line, line, 'garbage']);
  await rig.post([line], 'a"b\\c\nd');
  await Promise.all(Array.from({ length: 150 }, (_, n) => rig.post([line], `flood-${n}`)));

  const text = await (await rig.fetch('/metrics')).text();
  const check = spawnSync(promtool, ['check', 'metrics'], { input: text, encoding: 'utf8' });
  assert.equal(check.status, 0, check.stderr);
  assert.match(text, /^nginxpulse_records_total\{site="main",source="agent"\} 2$/m);
  assert.match(text, /^nginxpulse_rejects_total\{site="main",source="agent"\} 1$/m);
  assert.match(text, /^nginxpulse_records_total\{site="main",source="\(other\)"\} 51$/m);
  assert.equal(text.match(/^nginxpulse_records_total/gm).length, 102);

  assert.equal(spawnSync(promtool, ['check', 'rules', RULES]).status, 0);
  for (const [name] of readFileSync(RULES, 'utf8').matchAll(/nginxpulse_\w+/g))
    assert.match(text, new RegExp(`^${name}[{ ]|^# TYPE ${name} `, 'm'));
});

test("requests are counted when they are recent, from an agent, NginxPulse's JSON and a pull source", async (t) => {
  const rig = await Rig.create(t);
  const logFormat =
    '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" $request_time';
  const sources = [
    { id: 'agent', type: 'agent' },
    { id: 'pull', type: 'local', path: rig.log, pollInterval: '50ms' },
  ];
  Object.assign(rig.collector.websites[0], { logFormat, sources });
  await rig.startCollector();
  const samples = async (source: string, pattern: string): Promise<number[]> => {
    const text = await (await rig.fetch('/metrics')).text();
    const lines = text.split('\n').filter((line) => line.includes(`source="${source}"`) && line.match(pattern));
    return lines.map((line) => Number(line.split(' ').at(-1)));
  };
  assert.deepEqual(await samples('agent', '_requests_total'), [0, 0, 0, 0, 0]);

  const line = (status: number, seconds: number, ageMs = 0): string =>
    `${combinedLine({ ...visit(status, new Date(Date.now() - ageMs)), status })} ${seconds}`;
  const lines = [line(200, 0.25), line(500, 9, 600_000), line(404, 0.5), line(502, 70), line(500, 9, 86_400_000)];
  appendFileSync(rig.log, `${lines.join('\n')}\n`);
  await rig.post(lines, 'json');
  assert.equal(await rig.start('agent', '-once').exited, 0);
  const tomorrow = new Date(Date.now() + 86_400_000).toISOString().slice(0, 10);
  assert.equal(await rig.start('agent', '-resend', rig.log, '-before', tomorrow).exited, 0);
  assert.deepEqual(await samples('agent', '_records_total'), [10]);
  await waitFor('the pull', async () => (await samples('pull', '_records_total'))[0] === 5);
  for (const source of ['agent', 'json', 'pull']) {
    assert.deepEqual(await samples(source, '_requests_total'), [0, 1, 0, 1, 1], source);
    assert.deepEqual(await samples(source, 'le="(0.1|0.25|60|.Inf)"|seconds_(sum|count)'), [0, 1, 2, 3, 70.75, 3]);
  }
});

test('agents with one name have their own bytes and files, and are summed once', async (t) => {
  const rig = await Rig.create(t);
  await rig.startCollector();
  const othersOf = async (id: string, bytes: number): Promise<number | undefined> => {
    const totals = { unreadBytes: bytes, heldBytes: 0, lostBytes: bytes };
    const route = { protocol: 1, type: 'report', agent: 'web-1', site: 'main', source: 'agent' };
    const run = { id, uptimeMs: Math.round(performance.now()) };
    const files = [{ file: id, ...totals }];
    const body = JSON.stringify({ ...route, run, version: '1', intervalMs: 60_000, fileCount: 1, ...totals, files });
    return (await (await rig.fetch('/api/ingest/logs', { method: 'POST', body })).json()).sameName;
  };
  await waitFor('both to be told', async () => {
    const told = [await othersOf('first-run', 10), await othersOf('second-run', 200)];
    return told.every((others) => others === 1);
  });
  const { agents, sources } = await (await rig.fetch('/api/status')).json();
  assert.deepEqual(
    agents.map(({ unread_bytes, files }) => `${files[0].file} ${unread_bytes}`),
    ['first-run 10', 'second-run 200'],
  );
  assert.deepEqual([sources[0].unread_bytes, sources[0].lost_bytes], [210, 210]);
  const metrics = await (await rig.fetch('/metrics')).text();
  assert.deepEqual(metrics.match(/(?<=^nginxpulse_agent_lag_bytes\{.*\} ).*/gm), ['210']);
});
