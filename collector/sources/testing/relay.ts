// A TCP relay in front of a test's server, which cuts connections in the middle of an answer.
import { connect, createServer, type Socket } from 'node:net';
import type { TestContext } from 'node:test';
import { listen } from '../../../shared/testing/ports.ts';

export interface Relay {
  port: number;
  /** What the server has sent through it. */
  bytes: number;
  /** For each of the next cuts, how many more bytes pass before it. */
  cuts: number[];
}

export async function startRelay(t: TestContext, target: number): Promise<Relay> {
  const relay: Relay = { port: 0, bytes: 0, cuts: [] };
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: target, host: '127.0.0.1', noDelay: true });
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => {}));
    client.on('close', () => upstream.destroy()).pipe(upstream);
    upstream.on('close', () => client.end());
    client.on('drain', () => upstream.resume());
    upstream.on('data', (chunk) => {
      const passing = chunk.subarray(0, relay.cuts[0]);
      relay.bytes += passing.length;
      if (!client.write(passing)) upstream.pause();
      const left = (relay.cuts.shift() ?? Infinity) - passing.length;
      if (left === 0) upstream.destroy();
      else if (left < Infinity) relay.cuts.unshift(left);
    });
  });
  t.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  relay.port = await listen(server);
  return relay;
}
