import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { pipeline } from 'node:stream';
import { test } from 'node:test';
import { Authority } from '../../shared/testing/certificates.ts';
import { needProgram } from '../../shared/testing/debian.ts';
import { Rig } from '../../shared/testing/rig.ts';
import { startRelay } from '../testing/relay.ts';
import { readyRig, runAgent, storedOnce } from '../testing/steps.ts';

const CREDENTIALS = `Basic ${btoa('ann:p@ss')}`;

test('HTTPS_PROXY gets a tunnel and its own password, unless NO_PROXY names the server', async (t) => {
  if (!needProgram(t, 'openssl')) return;
  const [rig, authority] = [await Rig.create(t), new Authority()];
  rig.collector.server.tls = authority.issue();
  await rig.startCollector();
  Object.assign(rig.agent, { server: `https://localhost:${rig.port}`, tls: { caFile: authority.caFile } });
  const tunnels: string[] = [];
  const proxy = createServer().on('connect', ({ url, headers }, socket) => {
    tunnels.push(`${url} ${headers['x-nginxpulse-key']}`);
    if (headers['proxy-authorization'] !== CREDENTIALS) return socket.end('HTTP/1.1 407 Who?\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    return pipeline(socket, connect(rig.port, '127.0.0.1'), socket, () => {});
  });
  t.after(() => proxy.close());
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const address = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;

  rig.append(6000);
  rig.env.HTTPS_PROXY = `http://ann:hunter2@${address}`;
  const output = await runAgent(rig, 1, '-check');
  assert.match(output, /through the proxy .*answered 407.*NO_PROXY/);
  assert.doesNotMatch(output, /hunter2/);
  rig.env.HTTPS_PROXY = `http://ann:p%40ss@${address}`;
  await runAgent(rig, 0, '-once');
  assert.ok(tunnels.length > 1);
  assert.deepEqual(new Set(tunnels.splice(0)), new Set([`localhost:${rig.port} undefined`]));

  rig.append(100);
  rig.env.NO_PROXY = 'localhost';
  await runAgent(rig, 0, '-once');
  assert.deepEqual(tunnels, []);
  await storedOnce(rig);
});

test('HTTP_PROXY gets whole requests, for a name that only the proxy knows', async (t) => {
  const rig = await readyRig(t);
  const proxy = await startRelay(t, rig.url);
  rig.agent.server = 'http://collector.invalid:8089';
  rig.env.HTTP_PROXY = proxy.url.replace('//', '//ann:p%40ss@');
  assert.equal((await runAgent(rig, 0, '-once')).match(/in the clear/g)?.length, 1);
  await storedOnce(rig);
  assert.deepEqual(
    new Set(proxy.seen.map(({ url, headers }) => `${url} ${headers['proxy-authorization']}`)),
    new Set([`http://collector.invalid:8089/api/ingest/logs ${CREDENTIALS}`]),
  );
});
