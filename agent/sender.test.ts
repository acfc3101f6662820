import assert from 'node:assert/strict';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { KEY, Rig, SITE } from '../shared/testing/rig.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { startRelay } from './testing/relay.ts';
import { logged, readyRig, reload, runAgent, storedOnce } from './testing/steps.ts';

test('a refusal gives the reason and the remedy, ends -once, and costs a daemon no line', async (t) => {
  const rig = await Rig.create(t);
  rig.collector.system.accessKeys = [KEY, { key: 'only-for-reading', role: 'read' }];
  await rig.startCollector();
  const good = { ...rig.agent };
  const mistakes: [object, RegExp][] = [
    [{ websiteID: 'mian' }, /answered 400 \(.*main.*\): check websiteID/],
    [{ accessKey: 'not-the-right-key' }, /answered 401 \(the access key is wrong.*\): set accessKey/],
    [{ accessKey: 'only-for-reading' }, /answered 403 \(.*ingest.*\): use a key that may send/],
    [{ server: `${rig.url}/logs` }, /answered 404 \(there is no such route.*\): check .*base URL/],
  ];
  for (const [mistake, message] of mistakes) {
    rig.append(50);
    Object.assign(rig.agent, mistake);
    const output = await runAgent(rig, 1, '-once');
    assert.match(output, message);
    assert.ok(!output.includes(String(rig.agent.accessKey)));

    const agent = rig.start('agent');
    await logged(agent, message);
    assert.equal(rig.tally().lost, 50);
    Object.assign(rig.agent, good);
    await reload(rig, agent);
    await storedOnce(rig);
    assert.equal(await agent.stop(), 0);
  }
});

test('a batch that is too large is halved until it passes', async (t) => {
  const rig = await readyRig(t, 3000);
  const limit = 40_000;
  const relay = await startRelay(t, rig.url, ({ body }, reply) => body.length > limit && reply.writeHead(413).end());
  rig.agent.server = relay.url;
  await runAgent(rig, 0, '-once');
  await storedOnce(rig);
  const refused = relay.seen.filter(({ body }) => body.length > limit).length;
  assert.ok(refused > 0 && refused < 20, `${refused} batches were refused`);
});

test('Retry-After holds back a batch that the backoff alone would send again at once', async (t) => {
  const rig = await readyRig(t);
  const relay = await startRelay(t, rig.url, ({ batch }, reply) => {
    return batch && reply.writeHead(429, { 'retry-after': '300' }).end();
  });
  rig.agent.server = relay.url;
  const agent = rig.start('agent');
  await logged(agent, /answered 429/);
  // The first report comes after five times the longest backoff.
  await waitFor('a report', () => relay.seen.some(({ body }) => body.includes('"report"')));
  assert.equal(relay.seen.filter(({ batch }) => batch).length, 1);
  relay.answer = undefined;
  await reload(rig, agent);
  await storedOnce(rig);
});

test('no page, redirect or stray JSON is a receipt or a NginxPulse, and the key follows no redirect', async (t) => {
  const rig = await readyRig(t, 0);
  const elsewhere = await startRelay(t, rig.url);
  const relay = await startRelay(t, rig.url);
  rig.agent.server = relay.url;
  const location = `${elsewhere.url}/api/ingest/logs?token=secret`;
  const impostors: [(reply: ServerResponse) => unknown, RegExp][] = [
    [(reply) => reply.end('<html><title>Sign in</title></html>'), /answered 200, but not as a collector does/],
    [(reply) => reply.end('{"success": true}'), /answered 200, but not as a collector does/],
    [(reply) => reply.writeHead(307, { location }).end(), /redirect to \S+logs, which the key does not follow/],
  ];
  for (const [impostor, message] of impostors) {
    relay.answer = (_, reply) => impostor(reply);
    rig.append(10);
    const agent = rig.start('agent');
    await logged(agent, message);
    relay.answer = undefined;
    await storedOnce(rig);

    // Now that the agent knows its collector, the impostor meets a batch.
    relay.answer = (_, reply) => impostor(reply);
    const before = relay.seen.length;
    rig.append(10);
    await waitFor('a batch to be tried again', () => relay.seen.slice(before).filter(({ batch }) => batch).length > 1);
    assert.equal(rig.tally().lost, 10);
    relay.answer = undefined;
    await storedOnce(rig);
    await agent.stop();
    assert.doesNotMatch(agent.stderr, /NginxPulse server|secret/);
  }
  assert.ok(relay.seen.every(({ body }) => !body.includes('"lines"')));
  assert.deepEqual(elsewhere.seen, []);
});

test("an error page can't show the key or drive the terminal", async (t) => {
  const rig = await Rig.create(t);
  rig.append(1);
  const relay = await startRelay(t, rig.url, ({ headers }, reply) => {
    return reply.writeHead(403).end(`\x1b[2J denied: ${headers['x-nginxpulse-key']}`);
  });
  rig.agent.server = relay.url;
  assert.match(await runAgent(rig, 1, '-check'), /answered 403 \(\\x1B\[2J denied: \*\*\*\)/);
});

test('a route that hangs and one that is refused hold up no other', async (t) => {
  const rig = await Rig.create(t);
  rig.collector.websites.push({ id: 'slow', name: 'Slow' });
  await rig.startCollector();
  const relay = await startRelay(t, rig.url, ({ batch }) => batch?.site === 'slow');
  // Together they hold more than the agent may have on its way.
  const stuck = Array.from({ length: 12 }, (_, n) => join(rig.folder, `stuck-${n}.log`));
  for (const file of stuck) rig.append(16_000, file);
  rig.written = 0;
  const routes = [
    { websiteID: 'slow', paths: stuck },
    { websiteID: 'unknown', paths: stuck },
    { websiteID: SITE, paths: [rig.log] },
  ];
  Object.assign(rig.agent, { server: relay.url, routes });
  const agent = rig.start('agent');
  await waitFor('a batch to hang', () => relay.seen.some(({ batch }) => batch?.site === 'slow'));
  await logged(agent, /answered 400/);
  rig.append(10_000);
  await storedOnce(rig);

  assert.equal(await agent.stop(), 0);
});

test('a request with no reply is given up after requestTimeout, and sent again', async (t) => {
  const rig = await readyRig(t);
  const relay = await startRelay(t, rig.url, () => true);
  Object.assign(rig.agent, { server: relay.url, requestTimeout: '700ms' });
  await logged(rig.start('agent'), /no reply in time.*requestTimeout/);
  relay.answer = undefined;
  await storedOnce(rig);
});

test('exitOnMaxBackoff ends the agent with 1, and the next run sends the rest', async (t) => {
  const rig = await Rig.create(t);
  rig.append(100);
  rig.agent.exitOnMaxBackoff = true;
  assert.match(await runAgent(rig, 1), /connection refused; start the collector/);
  await rig.startCollector();
  assert.match(await runAgent(rig, 0, '-once'), /main\/agent: 100 stored, 0 rejected/);
});

test('batches keep to batchSize, and are gzipped when that is asked for', async (t) => {
  const rig = await readyRig(t, 1000);
  const relay = await startRelay(t, rig.url);
  Object.assign(rig.agent, { server: relay.url, compression: 'gzip', batchSize: 250 });
  await runAgent(rig, 0, '-once');
  await storedOnce(rig);
  const batches = relay.seen.filter(({ batch }) => batch && batch.end > batch.start);
  assert.deepEqual(
    batches.map(({ headers }) => headers['content-encoding']),
    Array(4).fill('gzip'),
  );
});
