// The main job, with Debian's nginx and logrotate.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needProgram } from '../shared/testing/debian.ts';
import { startNginx } from '../shared/testing/nginx.ts';
import { Running } from '../shared/testing/process.ts';
import { Rig, SITE } from '../shared/testing/rig.ts';
import { seededRandom } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { runAgent, storedOnce } from './testing/steps.ts';

const siteOf = (rig: Rig) => (port: number) =>
  `server {
  listen 127.0.0.1:${port};
  access_log ${rig.log};
  location / { return 200 hello; }
  location ~ /gone { return 410 gone; }
}`;

test('each request to nginx is stored once, with its values', async (t) => {
  const rig = await Rig.create(t);
  const nginx = await startNginx(t, siteOf(rig));
  if (!nginx) return;
  await rig.startCollector();
  rig.start('agent');
  const began = Date.now() - 1000;
  const expected = [];
  for (let n = 0; n < 60; n++) {
    const [method, url] = [n % 3 ? 'GET' : 'POST', `/n/${rig.written++}/${n % 5 ? 'a%20b' : 'gone'}?q=${n}`];
    const [ua, referer, user] = [`a "quoted" \\ 浏览器 ${n}`, `https://example.org/${n}`, `user ${n}`];
    const headers = {
      'user-agent': Buffer.from(ua).toString('latin1'),
      referer,
      authorization: `Basic ${btoa(`${user}:secret`)}`,
    };
    await (await fetch(nginx.url + url, { method, headers })).text();
    const origin = { site: SITE, source: 'agent', agent: 'web-1', file: rig.log };
    const reply = n % 5 ? { status: 200, bytes: 5 } : { status: 410, bytes: 4 };
    expected.push({ ...origin, ip: '127.0.0.1', user, method, url, protocol: 'HTTP/1.1', ...reply, referer, ua });
  }
  await storedOnce(rig);
  const records = rig.records();
  assert.deepEqual(
    records.map(({ time: _, ...rest }) => rest),
    expected,
  );
  for (const { time } of records) assert.ok(Date.parse(time) >= began && Date.parse(time) <= Date.now(), time);
});

test('each request is stored once, while logrotate runs and both programs are killed', async (t) => {
  const rig = await Rig.create(t);
  const logrotate = needProgram(t, 'logrotate');
  const nginx = logrotate && (await startNginx(t, siteOf(rig)));
  if (!nginx) return;
  const config = join(rig.folder, 'logrotate.conf');
  const reopen = `postrotate\nkill -USR1 $(cat ${nginx.pidFile})\nendscript`;
  writeFileSync(config, `${rig.log} {\nrotate 99\ncreate\ncompress\ndelaycompress\nnotifempty\n${reopen}\n}\n`);
  const rotate = async () => {
    const rotation = new Running(t, [logrotate, '--force', '--state', join(rig.folder, 'logrotate.state'), config]);
    assert.equal(await rotation.exited, 0, rotation.stderr);
  };

  let loading = true;
  t.after(() => (loading = false));
  const load = Array.from({ length: 4 }, async () => {
    while (loading) await (await fetch(`${nginx.url}/n/${rig.written++}/`)).text();
  });
  rig.agent.batchSize = 100;
  const running = { collector: await rig.startCollector(), agent: rig.start('agent') };
  const agents = new Set([running.agent]);
  await waitFor('the first record', () => rig.records().length > 0);

  const below = seededRandom(Number(process.env.SEED ?? 3));
  const traffic = () => {
    const wanted = rig.written + 1 + below(400);
    return waitFor('more requests', () => rig.written >= wanted);
  };
  for (let round = 0; round < 24; round++) {
    await traffic();
    const victims = [[], ['agent'], ['collector'], ['agent', 'collector']][below(4)];
    await Promise.all([below(2) && rotate(), ...victims.map((program) => running[program].stop('SIGKILL'))]);
    for (let rotations = below(3); rotations > 0; rotations--) await traffic().then(rotate);
    if (victims.includes('agent')) running.agent = rig.start('agent');
    agents.add(running.agent);
    if (victims.includes('collector')) running.collector = await rig.startCollector();
  }
  loading = false;
  await Promise.all(load);
  await rig.allStored();
  await running.agent.stop('SIGKILL');
  await runAgent(rig, 0, '-once');
  await storedOnce(rig);
  for (const { stderr } of agents) assert.doesNotMatch(stderr, /lost/);
});
