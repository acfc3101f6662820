import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFileSync, renameSync } from 'node:fs';
import { type TestContext, test } from 'node:test';
import { needProgram } from '../shared/testing/debian.ts';
import { KEY, Rig, SITE } from '../shared/testing/rig.ts';
import { trafficLines } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { type Relay, startRelay } from './testing/relay.ts';
import { readyRig, runAgent, storedOnce } from './testing/steps.ts';

const linesOf = (from: number, count: number): string[] => trafficLines(from, count).trimEnd().split('\n');

/** Speaks only NginxPulse's JSON, with no gzip. Without its `answer`, the rig's collector is in its place. */
async function startStandIn(t: TestContext, rig: Rig): Promise<{ relay: Relay; lines: string[] }> {
  const lines: string[] = [];
  const relay = await startRelay(t, rig.url, ({ url, headers, body }, response) => {
    const reply = (status: number, json: object): unknown => response.writeHead(status).end(JSON.stringify(json));
    if (headers['x-nginxpulse-key'] !== KEY) return reply(401, { error: '访问密钥无效' });
    if (url === '/api/websites') return reply(200, { websites: [{ id: SITE, name: 'Main' }] });
    const sent = body.toString().startsWith('{') ? JSON.parse(body.toString()) : {};
    if (sent.website_id !== SITE || sent.source_id !== 'agent') return reply(400, { error: '站点不存在' });
    if (!sent.lines?.length) return reply(400, { error: '日志内容为空' });
    lines.push(...sent.lines);
    return reply(200, { success: true, accepted: sent.lines.length, deduped: 0 });
  });
  Object.assign(rig.agent, { server: relay.url, compression: 'gzip', batchSize: 200 });
  return { relay, lines };
}

test('a NginxPulse server gets the lines in order, and a second run goes on from the checkpoint', async (t) => {
  const rig = await Rig.create(t);
  const { lines } = await startStandIn(t, rig);
  rig.append(1000);
  appendFileSync(rig.log, '\nsaid "中文" token=abc \\ \r\n');
  rig.agent.redact = ['token'];
  assert.equal((await runAgent(rig, 0, '-once')).match(/at-least-once/g)?.length, 1);
  rig.append(5);
  assert.match(await runAgent(rig, 0, '-once'), / 5 stored/);
  assert.deepEqual(lines, [...linesOf(0, 1000), 'said "中文" token=*** \\ ', ...linesOf(1000, 5)]);
});

test('-check stores nothing in a NginxPulse server, and a wrong site or key is named', async (t) => {
  const rig = await Rig.create(t);
  const { lines } = await startStandIn(t, rig);
  rig.append(10);
  assert.match(await runAgent(rig, 0, '-check'), /is a NginxPulse server/);
  rig.agent.websiteID = 'abcd';
  assert.match(await runAgent(rig, 1, '-check'), /has no site abcd: .* main \(Main\)/);
  assert.match(await runAgent(rig, 1, '-once'), /answered 400 \(站点不存在\)/);
  rig.agent.accessKey = 'another-key';
  assert.match(await runAgent(rig, 1, '-check'), /answered 401 \(访问密钥无效\)/);
  assert.deepEqual(lines, []);
});

test('a collector that takes the place of a NginxPulse server gets the lines from there on', async (t) => {
  const rig = await readyRig(t, 300);
  const { relay, lines } = await startStandIn(t, rig);
  rig.start('agent');
  await waitFor('the first lines', () => lines.length === 300);
  relay.answer = undefined;
  rig.append(300);
  await waitFor('the later lines', () => rig.records().length >= 300);
  assert.deepEqual(rig.tally(), { lost: 300, repeated: 0, rejected: 0 });
  assert.match(String(rig.records()[0]?.url), /^\/n\/300\//);
});

test("this agent takes the place of NginxPulse's at a rotation, as the manual says", async (t) => {
  const rig = await readyRig(t, 300);
  await rig.post(linesOf(0, 280));
  renameSync(rig.log, `${rig.log}.1`);
  rig.append(50);
  await runAgent(rig, 0, '-once');
  await rig.post(linesOf(100, 200));
  await storedOnce(rig);
});

test("curl delivers NginxPulse's JSON to the collector", async (t) => {
  const curl = needProgram(t, 'curl');
  if (!curl) return;
  const rig = await readyRig(t, 3);
  const input = JSON.stringify({ website_id: SITE, source_id: 'agent', lines: linesOf(0, 3) });
  const args = ['-sS', '-H', `X-NginxPulse-Key: ${KEY}`, '-d', '@-', `${rig.url}/api/ingest/logs`];
  const reply = JSON.parse(execFileSync(curl, args, { input, encoding: 'utf8', env: rig.env }));
  assert.deepEqual(reply, { success: true, accepted: 3, deduped: 0, rejected: 0 });
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
});
