import assert from 'node:assert/strict';
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { Rig } from '../shared/testing/rig.ts';
import { trafficLines } from '../shared/testing/traffic.ts';
import { Outgoing } from './outgoing.ts';
import { RouteFiles } from './route-files.ts';
import { ServerConfigs } from './server-config/server-config.ts';
import { asOlderCollector, startRelay } from './testing/relay.ts';
import { reload, runAgent, storedOnce } from './testing/steps.ts';

const ROUTE = { websiteID: 'main', sourceID: 'agent', fileSets: [{ paths: ['a.log'] }] };
const filesOf = (route) => new RouteFiles(route, new ServerConfigs({ stateDir: 'unused' }));

test('a value that goes on in the next batch is overwritten there too', () => {
  const docker = (log) => `${JSON.stringify({ log, stream: 'stdout', time: '2026-03-04T05:06:07Z' })}\n`;
  const long = 'x'.repeat(16_000);
  const histories = [
    ['{\n  "token": [\n', '    "abc",\n', '    "def"\n  ],\n  "a": "b"\n}\n'],
    ['one\nlogin tok', 'en=abc', 'def next\n'],
    [docker(`${long} tok`), docker('en=abc'), docker('def next\n')],
  ];
  for (const bodies of histories) {
    const outgoing = new Outgoing(filesOf({ ...ROUTE, redact: ['token'] }));
    let end = 0;
    const sent = bodies.map((text) => {
      const start = end;
      end += text.length;
      return String(outgoing.prepare({ stream: 's', file: 'a.log', start, end, body: Buffer.from(text) })().body);
    });
    assert.deepEqual(
      sent,
      bodies.map((text) => text.replace(/abc|def/, '***')),
    );
  }
});

test("a container's line goes on in the file after a rotation", () => {
  const outgoing = new Outgoing(filesOf({ ...ROUTE, redact: ['token'] }));
  const send = (text, keys) =>
    String(
      outgoing.prepare({ ...keys, start: 0, end: 9, body: Buffer.from(`2026-03-04T05:06:07Z stdout ${text}\n`) })()
        .body,
    );
  send(`P ${'x'.repeat(16_000)} token=abc`, { stream: 'old' });
  assert.match(send('F def next', { stream: 'new', previous: 'old' }), /F \*\*\* next/);
});

test('a batch that waits during a reload follows the new config', () => {
  const files = filesOf(ROUTE);
  const outgoing = new Outgoing(files);
  const prepared = outgoing.prepare({ stream: 's', file: 'a.log', start: 0, end: 8, body: Buffer.from('token=a\n') });
  files.use({ ...ROUTE, redact: ['token'] });
  outgoing.update();
  assert.deepEqual([String(prepared().body), prepared().redacted], ['token=*\n', true]);
});

test('routes of one site and source keep their own labels', () => {
  const fileSets = ['a', 'b'].map((app) => ({ paths: [`${app}.log`], labels: { app, env: 'prod' } }));
  const outgoing = new Outgoing(filesOf({ ...ROUTE, fileSets }));
  const labelsOf = (name) => outgoing.prepare({ file: resolve(name), body: Buffer.alloc(0) })().labels;
  assert.deepEqual(['a.log', 'b.log.1', 'c.log'].map(labelsOf), [
    fileSets[0].labels,
    fileSets[1].labels,
    { env: 'prod' },
  ]);
});

test('-check, a backlog and -resend send no secret, and a change of the list repeats nothing', async (t) => {
  const rig = await Rig.create(t);
  Object.assign(rig.collector.websites[0], {
    drop: ['status=404', 'status=999'],
    mask: { ip: 'prefix', remove: ['ua', 'user'] },
  });
  await rig.startCollector();
  const relay = await startRelay(t, rig.url);
  const append = (count) => {
    appendFileSync(
      rig.log,
      trafficLines(rig.written, count).replace(/ HTTP\/1.1" \d+/g, '?token=SECRET&pin=PINCODE HTTP/1.1" 200'),
    );
    rig.written += count;
  };
  append(3000);
  const other = join(rig.folder, 'other.log');
  writeFileSync(other, trafficLines(0, 1).replace(/ HTTP\/1.1" \d+/, '?token=SECRET HTTP/1.1" 404'));
  Object.assign(rig.agent, { server: relay.url, redact: ['token'], labels: { zone: 'eu' }, paths: [rig.log, other] });
  const output = await runAgent(rig, 0, '-check');
  assert.match(output, /"labels":\{"zone":"eu"\}.*\nok +redact token: values are overwritten in 20 of these lines/);
  assert.match(
    output,
    /1 filtered\n.*\nok +drop status=404: leaves out 1 of these 1 records\nok +drop status=999: leaves out 0 .*\nok +mask.ip/,
  );

  assert.match(output, /mask.remove ua: found in 20 of these 20 records\nok +mask.remove user: found in 0 of/);
  assert.match(output, /^WARN .*other.log: the drop rules leave out every record/m);

  const agent = rig.start('agent');
  await rig.allStored();
  rig.agent.redact = ['token', 'pin'];
  await reload(rig, agent);
  append(10);
  await rig.allStored();
  await agent.stop('SIGKILL');
  rmSync(rig.agent.stateDir, { recursive: true });
  rig.agent.redact = ['TOKEN'];
  append(10);
  await runAgent(rig, 0, '-once');
  await runAgent(rig, 0, '-resend', rig.log, '-before', '2020-01-01');
  await storedOnce(rig);
  assert.equal(rig.records().filter(({ url }) => url.endsWith('pin=*******')).length, 10);
  const sent = relay.seen.map(({ body, batch }) =>
    batch ? body : Buffer.from(JSON.parse(body).sample ?? '', 'base64'),
  );
  assert.ok(sent.some((body) => body.includes('PINCODE')) && !sent.some((body) => body.includes('SECRET')));
});

test('an agent with labels says once that its collector is too old for them', async (t) => {
  const rig = await Rig.create(t);
  rig.append(500);
  const relay = await startRelay(t, rig.url, asOlderCollector);
  Object.assign(rig.agent, { server: relay.url, labels: { zone: 'eu' }, batchSize: 100 });
  const output = await runAgent(rig, 0, '-once');
  assert.equal(output.match(/too old for labels/g)?.length, 1);
  assert.match(output, /500 stored/);
});
