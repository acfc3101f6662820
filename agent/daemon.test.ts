import assert from 'node:assert/strict';
import { appendFileSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { commandOf, Running } from '../shared/testing/process.ts';
import { KEY, Rig, SITE } from '../shared/testing/rig.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { VERSION } from '../shared/version.ts';
import { logged, readyRig, reload, runAgent, storedOnce } from './testing/steps.ts';

test("a NginxPulse agent's config works as it stands, from its usual place, and the state is private", async (t) => {
  const rig = await Rig.create(t);
  rig.collector.websites = [{ id: 'abcd', name: 'Main' }];
  await rig.startCollector();
  rig.append(400);
  const route = { websiteID: 'abcd', sourceID: 'agent-main', paths: [rig.log] };
  const config = { server: rig.url, accessKey: KEY, ...route, pollInterval: '1s', batchSize: 200, flushInterval: '2s' };
  mkdirSync(join(rig.folder, 'configs'));
  writeFileSync(join(rig.folder, 'configs/nginxpulse_agent.json'), JSON.stringify(config));
  const agent = new Running(t, commandOf('agent'), { cwd: rig.folder });
  await storedOnce(rig);
  assert.equal(await agent.stop(), 0);
  assert.doesNotMatch(agent.stderr, /"(warn|error)"/);
  assert.equal(rig.records()[0]?.source, 'agent-main');
  const state = join(rig.folder, 'var/nginxpulse_agent');
  const paths = ['', ...readdirSync(state)].map((name) => join(state, name));
  assert.ok(paths.length > 1);
  for (const path of paths) assert.equal(statSync(path).mode & 0o077, 0, path);
});

test('SIGTERM in a backlog ends the agent with 0, and the next one sends just the rest', async (t) => {
  const rig = await readyRig(t, 20_000);
  rig.agent.batchSize = 20;
  const agent = rig.start('agent');
  await waitFor('the first lines', () => rig.records().length > 0);
  assert.equal(await agent.stop(), 0);
  assert.doesNotMatch(agent.stderr, /"(warn|error)"/);
  rig.agent.batchSize = undefined;
  await runAgent(rig, 0, '-once');
  await storedOnce(rig);
});

test('a second agent on one state folder is refused, and kill -9 leaves no lock', async (t) => {
  const rig = await readyRig(t);
  const first = rig.start('agent');
  await storedOnce(rig);
  assert.match(await runAgent(rig, 1), /state is in use by another running process/);
  await runAgent(rig, 0, '-check');
  await first.stop('SIGKILL');
  rig.append(100);
  await runAgent(rig, 0, '-once');
  await storedOnce(rig);
});

test('SIGHUP takes new paths and routes under traffic, and a bad config leaves the old one', async (t) => {
  const rig = await readyRig(t);
  const agent = rig.start('agent');
  await storedOnce(rig);
  const traffic = setInterval(() => rig.append(5), 10);
  t.after(() => clearInterval(traffic));
  const [second, third] = [join(rig.folder, 'second.log'), join(rig.folder, 'third.log')];
  rig.append(50, second);
  rig.append(50, third);

  const routes = [
    { websiteID: SITE, paths: [rig.log, second] },
    { websiteID: SITE, sourceID: 'other', paths: [third] },
  ];
  Object.assign(rig.agent, { routes, websiteID: undefined, paths: undefined, batchSize: 10 });
  await reload(rig, agent);
  assert.match(agent.stderr, /restart the agent for the change to batchSize/);
  await waitFor('the new route', () => rig.records().some(({ source }) => source === 'other'));

  rig.agent.pollInterval = 'often';
  await reload(rig, agent, /the old one stays.*pollInterval/);
  rig.append(50, second);
  Object.assign(rig.agent, { pollInterval: '50ms', routes: routes.slice(0, 1) });
  await reload(rig, agent);
  rig.append(50, third);
  rig.agent.routes = routes;
  await reload(rig, agent);
  clearInterval(traffic);
  await storedOnce(rig);
});

test('an agent that starts before its collector says so once, and then that it answers', async (t) => {
  const rig = await Rig.create(t);
  rig.append(100);
  const agent = rig.start('agent');
  await logged(agent, /connection refused/);
  await rig.startCollector();
  await storedOnce(rig);
  await logged(agent, /answers again/);
  assert.equal(agent.stderr.match(/connection refused/g)?.length, 1);
});

test('-once names a partial line, counts rejects, and fails when no file matches', async (t) => {
  const rig = await readyRig(t, 10);
  appendFileSync(rig.log, 'no access line\nhalf');
  const output = await runAgent(rig, 0, '-once');
  assert.match(output, /10 stored, 1 rejected, 0 filtered; \d+ bytes sent from 1 file/);
  assert.match(output, /access.log ends in a partial line of 4 bytes/);
  Object.assign(rig.agent, { sourceID: 'other', paths: ['nowhere/*.log'] });
  assert.match(await runAgent(rig, 1, '-once'), /no file matches .*nowhere/);
});

test("a time with no zone is read in the agent's zone", async (t) => {
  const rig = await Rig.create(t);
  rig.collector.websites = [{ id: SITE, name: 'Main', logType: 'log4j', logFormat: '%d{yyyy-MM-dd HH:mm:ss} %m%n' }];
  await rig.startCollector();
  writeFileSync(rig.log, '2026-07-01 12:00:00 noon\n');
  rig.env.TZ = 'Asia/Tokyo';
  await runAgent(rig, 0, '-once');
  assert.equal(rig.records()[0]?.time, '2026-07-01T03:00:00.000Z');
});

test('-version and -help need no config, and bad usage or a bad config gives 2', async (t) => {
  const rig = await Rig.create(t);
  rig.agent.server = 'localhost:8089';
  assert.equal(await runAgent(rig, 0, '-version'), `nginxpulse-agent ${VERSION}\n`);
  assert.match(await runAgent(rig, 0, '--help'), /-config FILE/);
  assert.match(await runAgent(rig, 2, '-onec'), /-once/);
  assert.match(await runAgent(rig, 2, '-once', '-check'), /give one of them/);
  assert.match(await runAgent(rig, 2), /agent.json: server .*http:\/\//);
});
