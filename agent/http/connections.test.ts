import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { type TestContext, test } from 'node:test';
import { listen, serve } from '../../shared/testing/ports.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import type { Request } from './client.ts';
import { Connections } from './connections.ts';
import type { Endpoint } from './endpoint.ts';

const POST: Request = { method: 'POST', path: '/logs', body: '站' };
const { signal: NEVER } = new AbortController();

function connectionsTo(url: string, rest?: Partial<Endpoint>): Connections {
  return new Connections({ url, headers: {}, gzip: false, inTheClear: false, timeoutMs: 60_000, ...rest });
}

/** A server that speaks no protocol by itself. It gives its host and port. */
async function serveBytes(t: TestContext, onData: (socket: Socket) => void): Promise<string> {
  const server = createServer((socket) => {
    t.after(() => socket.destroy());
    socket.on('error', () => {}).once('data', () => onData(socket));
  });
  t.after(() => server.close());
  return `127.0.0.1:${await listen(server)}`;
}

test('requests share a connection, and a header is written byte for byte', async (t) => {
  const sockets = new Set<Socket>();
  const url = await serve(t, ({ socket, url, headers }, response) => {
    sockets.add(socket);
    response.end(JSON.stringify({ url, key: headers.key, length: headers['content-length'] }));
  });
  const connections = connectionsTo(`${url}/base`, { headers: { key: '\xc3\xa4' } });
  for (let n = 0; n < 3; n++) {
    assert.deepEqual((await connections.request(POST, NEVER)).json, {
      url: '/base/logs',
      key: '\xc3\xa4',
      length: '3',
    });
  }
  assert.equal(sockets.size, 1);
});

test('an idle connection is closed before the server would close it, and the next request opens another', async (t) => {
  const sockets: Socket[] = [];
  const address = await serveBytes(t, (socket) => {
    sockets.push(socket);
    socket.write('HTTP/1.1 200 OK\r\nkeep-alive: timeout=3\r\ncontent-length: 0\r\n\r\n');
  });
  const connections = connectionsTo(`http://${address}`);
  for (const count of [1, 2]) {
    await connections.request(POST, NEVER);
    await waitFor('the close', () => sockets.length === count && sockets.every(({ destroyed }) => destroyed));
  }
});

test('a reply with no length ends with its connection, and a server may close an idle connection', async (t) => {
  for (const length of ['', 'content-length: 2\r\n']) {
    const sockets: Socket[] = [];
    const address = await serveBytes(t, (socket) => sockets.push(socket.end(`HTTP/1.1 200 OK\r\n${length}\r\n{}`)));
    const connections = connectionsTo(`http://${address}`);
    for (let n = 0; n < 2; n++) {
      assert.deepEqual((await connections.request(POST, NEVER)).json, {});
      await waitFor('the close', () => sockets.every(({ destroyed }) => destroyed));
    }
  }
});

test('a connection whose reply came before the body was written is not used again', async (t) => {
  const address = await serveBytes(t, (socket) => socket.pause().write('HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n'));
  const connections = connectionsTo(`http://${address}`);
  for (const body of [Buffer.alloc(64 * 1024 * 1024), 'short']) {
    assert.equal((await connections.request({ ...POST, body }, NEVER)).status, 200);
  }
});

test('a header with a line break is neither sent nor shown', async (t) => {
  const connections = connectionsTo(await serve(t, () => assert.fail()), { headers: { key: 'a\r\nb: secret' } });
  await assert.rejects(connections.request(POST, NEVER), /\(invalid key header\)$/);
});

test('a refusal that is cut short is a reply, and a receipt that is cut short is none', async (t) => {
  const cutAfter = async (status: number): Promise<Connections> => {
    const start = `HTTP/1.1 ${status} So\r\ncontent-length: 9\r\n\r\n{`;
    return connectionsTo(`http://${await serveBytes(t, (socket) => socket.end(start))}`);
  };
  assert.equal((await (await cutAfter(413)).request(POST, NEVER)).status, 413);
  await assert.rejects((await cutAfter(200)).request(POST, NEVER), /the connection was cut/);
});

test('a reply that is too long, or is not HTTP, is an outage', async (t) => {
  const url = await serve(t, (_, response) => response.end(Buffer.alloc(9 * 1024 * 1024)));
  await assert.rejects(connectionsTo(url).request(POST, NEVER), { kind: 'outage', message: /too long/ });
  const address = await serveBytes(t, (socket) => socket.write('SSH-2.0-OpenSSH\r\n'));
  await assert.rejects(connectionsTo(`http://${address}`).request(POST, NEVER), { kind: 'outage', message: /HTTP/ });
});

for (const [protocol, stage] of [
  ['http', 'the reply'],
  ['https', 'the handshake'],
]) {
  test(`the time limit and the signal end a request that waits for ${stage}`, async (t) => {
    const stop = new AbortController();
    const aborting = await serveBytes(t, () => stop.abort(new Error('stopped')));
    await assert.rejects(connectionsTo(`${protocol}://${aborting}`).request(POST, stop.signal), /^Error: stopped/);
    const silent = await serveBytes(t, () => {});
    await assert.rejects(connectionsTo(`${protocol}://${silent}`, { timeoutMs: 20 }).request(POST, NEVER), /no reply/);
  });
}

test('a connection that is not made within 10 s is given up', async (t) => {
  const server = createServer((socket) => t.after(() => socket.destroy()));
  t.after(() => server.close());
  const connections = connectionsTo(`https://127.0.0.1:${await listen(server)}`);
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const reply = connections.request(POST, NEVER);
  await once(server, 'connection');
  t.mock.timers.tick(10_000);
  await assert.rejects(reply, /no connection could be made/);
});
