// The built programs behind a forward proxy. Only the proxy knows where the name logs.invalid leads.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type RequestListener, request, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, connect } from 'node:net';
import { pipeline } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { type TestContext, test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { Authority, type Certificate } from '../testing/certificates.ts';
import { needProgram } from '../testing/debian.ts';
import { serve } from '../testing/ports.ts';
import type { Program } from '../testing/process.ts';
import { Rig } from '../testing/rig.ts';
import { trafficLines } from '../testing/traffic.ts';
import { Requests } from './requests.ts';

const LOGIN = btoa('ann:p@ss-word');

async function listen(t: TestContext, tls: Certificate | undefined, listener: RequestListener): Promise<Server> {
  const pair = tls && { cert: readFileSync(tls.certFile), key: readFileSync(tls.keyFile) };
  const server = pair ? createTlsServer(pair, listener) : createServer(listener);
  t.after(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

const portOf = (server: Server): number => (server.address() as AddressInfo).port;

/** It leads every name to loopback. `seen` has the host and port of each request that it let pass. */
async function startProxy(t: TestContext, tls?: Certificate): Promise<{ origin: string; seen: Set<string> }> {
  const seen = new Set<string>();
  const server = await listen(t, tls, (incoming, reply) => {
    const { 'proxy-authorization': login, ...headers } = incoming.headers;
    if (login !== `Basic ${LOGIN}`) return void reply.writeHead(407).end();
    const { host, port, pathname, search } = new URL(incoming.url ?? '');
    seen.add(host);
    const onward = request(`http://127.0.0.1:${port}${pathname}${search}`, { method: incoming.method, headers });
    onward.on('response', (answer) => answer.pipe(reply.writeHead(answer.statusCode ?? 0, answer.headers)));
    incoming.pipe(onward.on('error', () => reply.writeHead(403).end(`cannot serve ${login}`)));
  });
  server.on('connect', ({ url = '', headers }, socket) => {
    if (headers['proxy-authorization'] !== `Basic ${LOGIN}`) return void socket.end('HTTP/1.1 407 Who?\r\n\r\n');
    seen.add(url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(socket, connect(Number(url.split(':')[1]), '127.0.0.1'), socket, () => {});
  });
  return { origin: `${tls ? 'https' : 'http'}://127.0.0.1:${portOf(server)}`, seen };
}

async function run(rig: Rig, program: Program, flag: string, code: number): Promise<string> {
  const running = rig.start(program, flag);
  assert.equal(await running.exited, code, running.stdout + running.stderr);
  return running.stdout + running.stderr;
}

for (const [scheme, proxyScheme] of ['http', 'https'].flatMap((one) => ['http', 'https'].map((two) => [one, two]))) {
  test(`sources and outputs reach an ${scheme} server through an ${proxyScheme} proxy`, async (t) => {
    if (!needProgram(t, 'openssl')) return;
    const [rig, authority] = [await Rig.create(t), new Authority()];
    const proxy = await startProxy(t, proxyScheme === 'https' ? authority.issue('IP:127.0.0.1') : undefined);
    const [file, object] = [trafficLines(0, 5), trafficLines(5, 5)];
    const item = `<Contents><Key>b.log</Key><Size>${object.length}</Size></Contents>`;
    const points: string[] = [];
    const logins = new Set<unknown>();
    const certificate = scheme === 'https' ? authority.issue('DNS:logs.invalid,DNS:localhost') : undefined;
    const server = await listen(t, certificate, async (incoming, reply) => {
      const { url = '', method, headers } = incoming;
      logins.add(headers['proxy-authorization']);
      if (url.includes('list-type')) return void reply.end(`<ListBucketResult>${item}</ListBucketResult>`);
      if (method === 'GET') return void reply.end(url === '/a.log' ? file : object);
      points.push(
        ...String(gunzipSync(await buffer(incoming)))
          .split('\n')
          .filter(Boolean),
      );
      reply.writeHead(204).end();
    });
    const configure = (host: string, login: string): void => {
      const url = `${scheme}://${host}:${portOf(server)}`;
      const bucket = { id: 's3', type: 's3', endpoint: url, bucket: 'logs', accessKey: 'id', secretKey: 'secret' };
      rig.collector.websites = [{ name: 'Main', sources: [{ id: 'web', type: 'http', url: `${url}/a.log` }, bucket] }];
      rig.collector.outputs = [{ type: 'influxdb', url, database: 'logs' }];
      rig.env[`${scheme?.toUpperCase()}_PROXY`] = proxy.origin.replace('//', `//${login}@`);
    };
    rig.env.NODE_EXTRA_CA_CERTS = authority.caFile;
    rig.written = 10;

    configure('logs.invalid', 'ann:hunter2');
    const refused = await run(rig, 'collector', '-check', 1);
    assert.equal(refused.match(new RegExp(`through the proxy ${proxy.origin}.*407.*NO_PROXY`, 'g'))?.length, 3);
    assert.doesNotMatch(refused, /hunter2/);

    configure('logs.invalid', 'ann:p%40ss-word');
    await run(rig, 'collector', '-once', 0);
    assert.deepEqual([rig.tally(), points.length], [{ lost: 0, repeated: 0, rejected: 0 }, 10]);
    assert.deepEqual([[...proxy.seen], [...logins]], [[`logs.invalid:${portOf(server)}`], [undefined]]);
    if (proxyScheme === 'https') return;

    if (scheme === 'https') {
      configure('other.invalid', 'ann:p%40ss-word');
      assert.match(await run(rig, 'collector', '-check', 1), /altnames[\s\S]*certificate is for another name/);
      proxy.seen.clear();
      configure('localhost', 'ann:p%40ss-word');
      rig.env.no_proxy = 'localhost';
      await run(rig, 'collector', '-check', 0);
      assert.equal(proxy.seen.size, 0);
    } else {
      server.close().closeAllConnections();
      const failed = await run(rig, 'collector', '-check', 1);
      assert.equal(failed.match(new RegExp(`answered 403 through the proxy ${proxy.origin}`, 'g'))?.length, 3);
      assert.match(failed, /cannot serve Basic \*\*\*/);
    }
  });
}

test("the agent expects an https proxy's own name on the proxy's certificate", async (t) => {
  if (!needProgram(t, 'openssl')) return;
  const [rig, authority] = [await Rig.create(t), new Authority()];
  const proxy = await startProxy(t, authority.issue('IP:127.0.0.1'));
  await rig.startCollector();
  rig.env.NODE_EXTRA_CA_CERTS = authority.caFile;
  rig.env.HTTP_PROXY = proxy.origin.replace('//', '//ann:p%40ss-word@');
  rig.agent.server = `http://logs.invalid:${rig.port}`;
  rig.append(10);
  await run(rig, 'agent', '-once', 0);
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
});

test('a proxy that never opens the tunnel ends in an error, and does not delay a stop', async (t) => {
  const proxy = await listen(t, undefined, () => {});
  proxy.on('connect', (_, socket) => t.after(() => socket.destroy()));
  const env = { HTTPS_PROXY: `127.0.0.1:${portOf(proxy)}` };
  const asked = { url: new URL('https://logs.invalid'), headers: {} };
  const stop = new AbortController();
  await assert.rejects(new Requests(50, env).send(asked, stop.signal), { code: 'ETIMEDOUT' });
  proxy.on('connect', () => stop.abort());
  await assert.rejects(new Requests(3_600_000, env).send(asked, stop.signal), { code: 'ABORT_ERR' });
});

test('a request is sent again when the server drops a kept connection', async (t) => {
  let count = 0;
  const url = new URL(
    await serve(t, ({ socket }, reply) => (++count === 2 ? socket.destroy() : reply.end(`${count}`))),
  );
  const requests = new Requests(60_000, {});
  t.after(() => requests.close());
  const ask = async (): Promise<string> =>
    String(await buffer(await requests.send({ url, headers: {} }, new AbortController().signal)));
  assert.deepEqual([await ask(), await ask()], ['1', '3']);
});
