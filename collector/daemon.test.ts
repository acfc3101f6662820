import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needProgram } from '../shared/testing/debian.ts';
import { startNginx } from '../shared/testing/nginx.ts';
import { freePort } from '../shared/testing/ports.ts';
import { commandOf, Running } from '../shared/testing/process.ts';
import { Rig } from '../shared/testing/rig.ts';
import { combinedLine, trafficLines, visit } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';

const linesOf = (from, count) => trafficLines(from, count).trim().split('\n');
const filesOf = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));

test("each request to a real nginx is in the store once, with the request's values", async (t) => {
  const rig = await Rig.create(t);
  const nginx = await startNginx(
    t,
    (port) =>
      `server { listen 127.0.0.1:${port}; access_log ${rig.log}; location / { return 200 "hello"; } location /gone { return 410 "no"; } }`,
  );
  if (!nginx) return;
  await rig.startCollector();
  const agent = rig.start('agent');

  const started = Date.now() - 1000;
  const expected = [];
  for (let n = 0; n < 300; n++) {
    const [gone, method] = [n % 7 === 0, n % 3 ? 'GET' : 'POST'];
    const [url, ua, referer] = [
      `${gone ? '/gone' : ''}/p/${n}?q=%20a`,
      `say "hi" \\ 中 ${n}`,
      `https://example.org/${n}`,
    ];
    const headers = {
      'user-agent': Buffer.from(ua).toString('latin1'),
      referer,
      authorization: `Basic ${btoa('ann:x')}`,
    };
    await (await fetch(nginx.url + url, { method, headers })).arrayBuffer();
    const origin = { site: 'main', source: 'agent', agent: 'web-1', file: rig.log };
    expected.push({
      ...origin,
      ip: '127.0.0.1',
      user: 'ann',
      method,
      url,
      protocol: 'HTTP/1.1',
      status: gone ? 410 : 200,
      bytes: gone ? 2 : 5,
      referer,
      ua,
    });
  }
  await waitFor('every request', () => rig.records().length >= expected.length);
  assert.equal(await agent.stop(), 0);
  assert.equal(await rig.start('agent', '-once').exited, 0);
  assert.deepEqual(
    rig.records().map(({ time: _, ...record }) => record),
    expected,
  );
  for (const { time } of rig.records()) assert.ok(Date.parse(time) >= started && Date.parse(time) <= Date.now(), time);
  assert.deepEqual(rig.rejects(), []);
});

test("a store that can't be written gives 503, and ingest resumes by itself", async (t) => {
  const prlimit = needProgram(t, 'prlimit', 'util-linux');
  if (!prlimit) return;
  const rig = await Rig.create(t);
  const collector = await rig.startCollector();
  const limitFiles = (bytes) => execFileSync(prlimit, ['--pid', String(collector.child.pid), `--fsize=${bytes}:`]);
  limitFiles(50_000);
  rig.append(1000);
  const agent = rig.start('agent');
  await waitFor('the agent to be told', () => /can't write to its store/.test(agent.stderr));
  const refused = await rig.post(linesOf(5000, 500));
  assert.deepEqual([refused.status, refused.headers.has('retry-after')], [503, true]);

  limitFiles('unlimited');
  await rig.allStored();
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
});

test('segments roll, are gzipped and indexed, a thousand days need few handles, and all is private', async (t) => {
  const rig = await Rig.create(t);
  rig.collector.system.segmentMaxBytes = 20_000;
  const command = [...commandOf('collector'), '-config', rig.writeConfig('collector')];
  const collector = new Running(t, ['sh', '-c', 'ulimit -n 200 && exec "$@"', 'sh', ...command]);
  await waitFor('the collector', async () => (await rig.post(linesOf(0, 200))).ok);
  const spread = Array.from({ length: 1000 }, (_, day) =>
    combinedLine(visit(200 + day, new Date(Date.UTC(2020, 0, 1 + day)))),
  );
  assert.equal((await (await rig.post(spread)).json()).accepted, 1000);
  await waitFor('a sealed segment', () => filesOf(rig.dataDir).some((path) => path.endsWith('.jsonl.gz')));
  await waitFor('the index', () => readdirSync(join(rig.dataDir, 'index/v3')).length > 0);
  assert.equal(await collector.stop(), 0);

  rig.written = 1200;
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
  for (const path of [rig.dataDir, ...filesOf(rig.dataDir)]) assert.equal(statSync(path).mode & 0o077, 0, path);
});

test("an index that can't be built is logged with its remedy, and stops no line", async (t) => {
  const rig = await Rig.create(t);
  await (await rig.startCollector()).stop();
  rmSync(join(rig.dataDir, 'index'), { recursive: true, force: true });
  writeFileSync(join(rig.dataDir, 'index'), '');
  const collector = await rig.startCollector();
  await waitFor('the message', () => /indexing .*ENOTDIR.*Queries are slower.*system\.dataDir/.test(collector.stderr));
  assert.equal((await (await rig.post(linesOf(0, 3))).json()).accepted, 3);
});

test('a store that is in use, or of a newer version, is refused untouched', async (t) => {
  const rig = await Rig.create(t);
  await rig.startCollector();
  rig.collector.server.Port = `127.0.0.1:${await freePort()}`;
  const second = rig.start('collector');
  assert.equal(await second.exited, 1);
  assert.match(second.stderr, /in use by another/);

  const newer = join(rig.folder, 'newer');
  mkdirSync(newer);
  writeFileSync(join(newer, 'store.json'), '{"version": 99}');
  rig.collector.system.dataDir = newer;
  const third = rig.start('collector');
  assert.equal(await third.exited, 1);
  assert.match(third.stderr, /format version 99/);
  assert.deepEqual(readdirSync(newer), ['store.json']);
});

test('SIGHUP takes new keys and sites under traffic, and a bad config leaves the old one', async (t) => {
  const rig = await Rig.create(t);
  const collector = await rig.startCollector();
  rig.start('agent');
  async function reload(outcome) {
    collector.stderr = '';
    rig.writeConfig('collector');
    rig.append(500);
    collector.child.kill('SIGHUP');
    await waitFor(String(outcome), () => outcome.test(collector.stderr));
  }
  const sitesSeenBy = async (key) =>
    (await (await rig.fetch('/api/websites', { headers: { 'x-nginxpulse-key': key } })).json()).websites?.length;

  rig.collector.system.accessKeys.push('next');
  rig.collector.websites.push({ name: 'Shop' });
  await reload(/reloaded/);
  assert.equal(await sitesSeenBy('next'), 2);
  rig.collector.system.accessKeys.pop();
  rig.collector.websites[1].logType = 'nonsense';
  await reload(/the old one stays.*nonsense/);
  assert.equal(await sitesSeenBy('next'), 2);
  rig.collector.websites.pop();
  await reload(/reloaded/);
  assert.equal(await sitesSeenBy('next'), undefined);
  await rig.allStored();
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
});

test('init writes a private config, prints an agent config that fits it, and overwrites nothing', async (t) => {
  const rig = await Rig.create(t);
  const run = async (...args) => {
    const running = new Running(t, [...commandOf('collector'), ...args], { cwd: rig.folder });
    return Object.assign(running, { code: await running.exited });
  };
  const init = await run('init', '-server', rig.url);
  const file = join(rig.folder, 'configs/nginxpulse_config.json');
  const written = readFileSync(file, 'utf8');
  assert.equal(statSync(file).mode & 0o777, 0o600);
  assert.equal((await run('init')).code, 2);
  assert.equal(readFileSync(file, 'utf8'), written);

  const check = await run('-check');
  assert.equal(check.code, 0, check.stdout);
  assert.ok(!check.stdout.includes(JSON.parse(written).system.accessKeys[0]));
  assert.ok(!readdirSync(rig.folder).includes('var'));

  Object.assign(rig.collector, JSON.parse(written), { server: rig.collector.server });
  Object.assign(rig.agent, JSON.parse(init.stdout), { paths: [rig.log] });
  await rig.startCollector();
  rig.append(5);
  assert.equal(await rig.start('agent', '-once').exited, 0);
  assert.equal((await (await run('query', '--count')).stdout).trim(), '5');
});

test("NginxPulse's own keys get one notice, a misspelt key a suggestion, and bad usage exit code 2", async (t) => {
  const rig = await Rig.create(t);
  Object.assign(rig.collector, { database: { driver: 'postgres' }, pvFilter: { excludeIPs: [] } });
  Object.assign(rig.collector.system, { demoMode: false, taskIntervall: '3s' });
  const check = rig.start('collector', '--check');
  assert.equal(await check.exited, 0);
  assert.equal(check.stderr.match(/no effect here: .*(database|demoMode)/g).length, 1);
  assert.match(check.stderr, /taskIntervall is ignored.*taskInterval/);
  for (const args of [['qurey'], ['-conifg'], ['-once', '-check']])
    assert.equal(await rig.start('collector', ...args).exited, 2);
});
