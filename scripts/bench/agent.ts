// What the agent costs the web server, and how soon a line is safe.
import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from '../../shared/testing/ports.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { COMBINED, logOf } from './logs.ts';
import { Meter } from './meter.ts';
import { Pair } from './pair.ts';

const FILES = 100;
const SETTLE_MS = 10_000;
const IDLE_MS = 60_000;
const WRITING_MS = 20_000;

export async function benchAgent(): Promise<string[]> {
  const pair = await Pair.create();
  await pair.readyCollector();
  for (let n = 0; n < FILES; n++) writeFileSync(join(pair.folder, `logs/${n}.log`), trafficLines(n * 10, 10));
  const bare = new Meter([process.execPath, '-e', 'setInterval(() => {}, 1000)']);
  const agent = pair.agent({ paths: [join(pair.folder, 'logs/*.log')] });
  // This one has a backlog, and a collector that never starts.
  const stranded = (await Pair.create()).agent({ paths: [logOf(COMBINED)] });
  await sleep(SETTLE_MS);
  const cpuBefore = agent.cpu;
  await sleep(IDLE_MS);
  const share = (100 * (agent.cpu - cpuBefore)) / (IDLE_MS / 1000);
  const lines = [
    `idle on ${FILES} files: ${share.toFixed(2)}% of a core, ${agent.rssMb.toFixed(0)} MB, ${(agent.rssMb - bare.rssMb).toFixed(0)} MB above bare Node`,
    `in an outage with a backlog: peak ${stranded.peakMb.toFixed(0)} MB`,
    `bundle: ${(statSync('dist/nginxpulse-agent.cjs').size / 1000).toFixed(0)} KB`,
  ];
  for (const meter of [bare, stranded]) await meter.stop();
  await pair.finish(FILES * 10);
  return lines;
}

/** A relay between the two programs notes when each receipt passes. */
export async function benchLatency(): Promise<string[]> {
  const pair = await Pair.create();
  await pair.readyCollector();
  const writes: { end: number; at: number }[] = [];
  const delays: number[] = [];
  const relay = createServer((incoming, outgoing) => {
    const { method, headers } = incoming;
    const forwarded = request(pair.url + incoming.url, { method, headers }, async (reply) => {
      const body = Buffer.concat(await reply.toArray());
      const offset = JSON.parse(body.toString()).cursor?.offset ?? 0;
      for (const { end, at } of writes.slice(delays.length)) if (end <= offset) delays.push(performance.now() - at);
      outgoing.writeHead(reply.statusCode ?? 502, reply.headers).end(body);
    });
    incoming.pipe(forwarded);
  });

  const log = join(pair.folder, 'logs/access.log');
  writeFileSync(log, '');
  pair.agent({ paths: [log], server: `http://127.0.0.1:${await listen(relay)}` });
  await sleep(1500);
  for (let started = performance.now(), end = 0; writes.length < WRITING_MS; await sleep(1)) {
    while (writes.length < Math.min(WRITING_MS, performance.now() - started)) {
      const line = trafficLines(writes.length, 1);
      appendFileSync(log, line);
      end += line.length;
      writes.push({ end, at: performance.now() });
    }
  }
  await waitFor('the last receipt', () => delays.length === writes.length);
  await pair.finish(writes.length);
  relay.close().closeAllConnections();
  const at = (share: number): string =>
    (delays.toSorted((a, b) => a - b)[Math.floor(share * (delays.length - 1))] ?? 0).toFixed(0);
  return [
    `write to receipt at 1000 lines a second, flushInterval 2 s: p50 ${at(0.5)} ms, p99 ${at(0.99)} ms, most ${at(1)} ms`,
  ];
}
