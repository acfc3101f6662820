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
import { proxyFor } from './proxy.ts';

const CREDENTIALS = `Basic ${btoa('ann:p@ss')}`;

test('NO_PROXY takes domains, ports, addresses, networks and *', () => {
  const cases: [string, string, boolean][] = [
    ['logs.example.com', 'other, Example.com', true],
    ['logs.example.com', '.example.com', true],
    ['logs.example.com', '*.example.com', true],
    ['logs.example.com', 'example.com:443', true],
    ['logs.example.com', '*', true],
    ['10.1.2.3', '10.0.0.0/8', true],
    ['[fd00::1]', 'fd00::/8', true],
    ['[fd00::1]:8089', '[fd00::1]:8089', true],
    ['badexample.com', 'example.com', false],
    ['logs.example.com', 'example.com:8443', false],
    ['10.1.2.3', '2.3, 11.0.0.0/8, 10.0.0.0/99', false],
    ['logs.example.com', '', false],
  ];
  for (const [host, no_proxy, direct] of cases) {
    const proxy = proxyFor(new URL(`https://${host}`), { https_proxy: 'proxy:3128', no_proxy });
    assert.equal(proxy?.origin, direct ? undefined : 'http://proxy:3128', `${host} with ${no_proxy}`);
  }
  assert.equal(proxyFor(new URL('http://localhost'), { HTTP_PROXY: 'proxy' }), undefined);
  assert.throws(() => proxyFor(new URL('https://a'), { HTTPS_PROXY: 'socks5://b' }), /HTTPS_PROXY must be an http/);
});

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
