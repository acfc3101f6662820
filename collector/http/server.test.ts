import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { encodeBatchHeader } from '../../shared/protocol.ts';
import { needProgram } from '../../shared/testing/debian.ts';
import { commandOf, Running } from '../../shared/testing/process.ts';
import { KEY, Rig, SITE } from '../../shared/testing/rig.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';

const INGEST = '/api/ingest/logs';
const lines = trafficLines(0, 2).trim().split('\n');
const body = JSON.stringify({ website_id: SITE, lines });

/** With any headers, which fetch would not allow. With no `content`, the body never comes. */
async function ask(rig, method, path, headers = {}, content = undefined) {
  const sent = request(rig.url + path, { method, headers, agent: false }).on('error', () => {});
  if (content === undefined && method === 'POST') sent.flushHeaders();
  else sent.end(content);
  const [reply] = await once(sent, 'response');
  const text = Buffer.concat(await reply.toArray()).toString();
  sent.destroy();
  return { status: reply.statusCode, headers: reply.headers, ...(text.startsWith('{') && { json: JSON.parse(text) }) };
}

test('the routes of a collector with keys', async (t) => {
  const rig = await Rig.create(t);
  rig.collector.websites.push({ id: 'shop', name: 'Shop' });
  rig.collector.system.accessKeys.push(
    { key: 'sender', role: 'ingest', sites: ['Main'] },
    { key: 'reader', role: 'read', sites: ['shop'] },
  );
  rig.collector.system.webBasePath = 'logs';
  rig.collector.server.trustedProxies = ['127.0.0.1', '10.0.0.0/8'];
  await rig.startCollector();
  const post = (content, headers = {}) => ask(rig, 'POST', INGEST, { 'x-nginxpulse-key': KEY, ...headers }, content);
  const get = (path, key) => ask(rig, 'GET', path, { authorization: `Bearer ${key}` });

  await t.test("curl delivers NginxPulse's JSON, and equal lines are separate requests", async (t) => {
    const curl = needProgram(t, 'curl');
    if (!curl) return;
    const json = JSON.stringify({ website_id: SITE, source_id: 'curl', lines: [lines[0], lines[0], 'garbage'] });
    const run = new Running(t, [
      curl,
      '-s',
      '--noproxy',
      '*',
      '-H',
      `X-NginxPulse-Key: ${KEY}`,
      '-d',
      json,
      rig.url + INGEST,
    ]);
    await run.exited;
    const { reason, ...reply } = JSON.parse(run.stdout);
    assert.deepEqual(reply, { success: true, accepted: 2, deduped: 0, rejected: 1 });
    assert.match(reason, /column/);
    assert.deepEqual(
      rig.records().map(({ source }) => source),
      ['curl', 'curl'],
    );
  });

  await t.test('a bad key is refused before its body comes, and is never shown', async () => {
    for (const headers of [{}, { 'x-nginxpulse-key': 'wrong-secret' }, { authorization: 'Basic eDp5' }]) {
      const { status, json } = await ask(rig, 'POST', INGEST, { 'content-length': 100, ...headers });
      assert.equal(status, 401);
      assert.doesNotMatch(json.error, /wrong-secret/);
    }
    for (const path of ['/api/status', '/api/websites', '/api/records', '/metrics']) {
      assert.equal((await ask(rig, 'GET', path)).status, 401, path);
    }
  });

  await t.test('a bad body gets a 400 that says what to do', async () => {
    const faults = [
      ['{', /not valid JSON/],
      ['', /empty/],
      ['[]', /send \{"website_id"/],
      [JSON.stringify({ website_id: SITE, lines: [] }), /no lines/],
      [JSON.stringify({ website_id: SITE, lines: [1] }), /lines.0 in the body/],
      [JSON.stringify({ website_id: 'nope', lines }), /known sites are main \(Main\), shop \(Shop\)/],
      [JSON.stringify({ protocol: 2, type: 'cursors' }), /upgrade the collector/],
    ];
    for (const [content, error] of faults) {
      const { status, json } = await post(content);
      assert.equal(status, 400);
      assert.match(json.error, error);
    }
    assert.match((await post('plain', { 'content-encoding': 'gzip' })).json.error, /not valid gzip/);
    assert.equal((await post(body, { 'content-encoding': 'br' })).status, 415);
    assert.equal((await ask(rig, 'GET', INGEST)).headers.allow, 'POST');
    assert.equal((await ask(rig, 'GET', '/nothing')).status, 404);
  });

  await t.test('a batch that a proxy cut short is not stored', async () => {
    const digest = { length: 0, sum: '' };
    const range = { stream: 'stream-1', file: '/a', start: 0, end: 10, mark: { head: digest, tail: digest } };
    const header = encodeBatchHeader({ protocol: 1, agent: 'a', site: SITE, source: 's', ...range });
    assert.match(
      (await post('short', { 'x-nginxpulse-batch': header })).json.error,
      /5 bytes where its header says 10/,
    );
    const packed = { 'x-nginxpulse-batch': header, 'content-encoding': 'gzip' };
    assert.match((await post(gzipSync('short'), packed)).json.error, /5 bytes where its header says 10/);
    assert.match((await post(gzipSync('ten bytes\n').subarray(0, -9), packed)).json.error, /not valid gzip/);
    assert.match((await post(gzipSync(Buffer.alloc(9 << 20)), packed)).json.error, /far larger than its header says/);
    assert.match((await post('short', { 'x-nginxpulse-batch': '%%' })).json.error, /damaged/);
  });

  await t.test('gzip and chunks are taken, up to 32 MiB unpacked', async () => {
    assert.equal((await post(gzipSync(body), { 'content-encoding': 'gzip' })).json.accepted, 2);
    const padded = body + ' '.repeat(3 << 20);
    assert.equal((await post(padded, { 'transfer-encoding': 'chunked' })).json.accepted, 2);
    assert.equal((await post(undefined, { 'content-length': (32 << 20) + 1 })).status, 413);
    assert.equal(
      (await post(gzipSync(Buffer.alloc(200 << 20), { level: 1 }), { 'content-encoding': 'gzip' })).status,
      413,
    );
  });

  await t.test("a web server's key reads no logs and writes to no other site", async () => {
    const sender = { 'x-nginxpulse-key': 'sender' };
    assert.equal((await post(body, sender)).status, 200);
    assert.equal((await post(JSON.stringify({ website_id: 'shop', lines }), sender)).status, 403);
    for (const path of ['/api/records', '/api/status', '/metrics'])
      assert.equal((await get(path, 'sender')).status, 403);
    assert.deepEqual((await get('/api/websites', 'sender')).json, {
      websites: [{ id: SITE, name: 'Main', sourceIds: ['agent'] }],
    });
  });

  await t.test('a read key sees only its sites, and writes nothing', async () => {
    assert.equal((await post(body, { 'x-nginxpulse-key': 'reader' })).status, 403);
    const { agents, sources, store } = (await get('/api/status', 'reader')).json;
    assert.deepEqual([agents, sources, store.records], [[], [], 0]);
    assert.deepEqual((await get('/api/records', 'reader')).json.records, []);
    assert.equal((await ask(rig, 'DELETE', '/api/agents?name=x', { authorization: 'Bearer reader' })).status, 403);
  });

  await t.test('X-Forwarded-For is believed as far as the proxies are trusted', async () => {
    await post(body, { 'x-forwarded-for': '198.51.100.1, 203.0.113.9, 10.1.2.3' });
    const names = (await get('/api/status', KEY)).json.agents.map(({ name }) => name);
    assert.ok(names.includes('203.0.113.9') && !names.includes('198.51.100.1'), String(names));
  });

  await t.test('every route is under webBasePath too', async () => {
    assert.equal((await get('/logs/api/websites', KEY)).json.websites.length, 2);
    assert.equal((await ask(rig, 'GET', '/logs?a=1')).headers.location, './logs/?a=1');
    assert.match((await ask(rig, 'GET', '/logs/')).headers['content-type'], /html/);
  });
});

test("a collector without keys can't be reached from a web page", async (t) => {
  const rig = await Rig.create(t);
  rig.collector.system.accessKeys = [];
  await rig.startCollector();
  const status = async (headers) => (await ask(rig, 'POST', INGEST, headers, body)).status;
  assert.equal(await status({}), 200);
  assert.equal(await status({ host: `localhost:${rig.port}`, origin: `http://localhost:${rig.port}` }), 200);
  for (const headers of [
    { host: 'rebound.example' },
    { origin: 'https://other.example' },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
  ]) {
    assert.equal(await status(headers), 403, JSON.stringify(headers));
  }
  assert.equal((await ask(rig, 'GET', '/api/records', { host: 'rebound.example' })).status, 403);
  assert.equal(rig.records().length, 4);
});

test('idle connections and stalled bodies shut nobody out', async (t) => {
  const rig = await Rig.create(t);
  const command = [...commandOf('collector'), '-config', rig.writeConfig('collector')];
  new Running(t, ['sh', '-c', 'ulimit -n 256 && exec "$@"', 'sh', ...command]);
  await waitFor('the collector', async () => (await rig.post(lines)).ok);

  const stalled = `POST ${INGEST} HTTP/1.1\r\nHost: x\r\nX-NginxPulse-Key: ${KEY}\r\nContent-Length: 30000000\r\n\r\n{`;
  for (let n = 0; n < 400; n++) {
    const socket = connect(rig.port, '127.0.0.1').on('error', () => {});
    t.after(() => socket.destroy());
    await once(socket, 'connect');
    if (n % 20 === 0) socket.write(stalled);
  }
  const { json } = await ask(rig, 'POST', INGEST, { 'x-nginxpulse-key': KEY }, body);
  assert.equal(json.accepted, 2);
});
