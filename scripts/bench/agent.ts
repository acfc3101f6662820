// What the agent costs the web server, and how soon a line is safe.
import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Status } from '../../collector/status/status.ts';
import { KEY_HEADER } from '../../shared/protocol.ts';
import { listen } from '../../shared/testing/ports.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { COMBINED, logOf } from './logs.ts';
import { Meter } from './meter.ts';
import { KEY, Pair } from './pair.ts';

const FILES = 100;
const MANY_FILES = 5000;
const SETTLE_MS = 10_000;
const IDLE_MS = 60_000;
const WRITING_MS = 20_000;

function writeLogs(pair: Pair, count: number): void {
  for (let n = 0; n < count; n++) writeFileSync(join(pair.folder, `logs/${n}.log`), trafficLines(n * 10, 10));
}

/** The percentage of a core that the process takes while `meanwhile` runs. */
async function shareOfCore(meter: Meter, meanwhile: () => Promise<unknown>): Promise<number> {
  const [cpu, start] = [meter.cpu, performance.now()];
  await meanwhile();
  return (100_000 * (meter.cpu - cpu)) / (performance.now() - start);
}

export async function benchAgent(): Promise<string[]> {
  const pair = await Pair.create();
  await pair.readyCollector();
  writeLogs(pair, FILES);
  const bare = new Meter([process.execPath, '-e', 'setInterval(() => {}, 1000)']);
  const agent = pair.agent({ paths: [join(pair.folder, 'logs/*.log')] });
  // This one has a backlog, and a collector that never starts.
  const stranded = (await Pair.create()).agent({ paths: [logOf(COMBINED)] });
  await sleep(SETTLE_MS);
  const share = await shareOfCore(agent, () => sleep(IDLE_MS));
  const lines = [
    `idle on ${FILES} files: ${share.toFixed(2)}% of a core, ${agent.rssMb.toFixed(0)} MB, ${(agent.rssMb - bare.rssMb).toFixed(0)} MB above bare Node`,
    `in an outage with a backlog: peak ${stranded.peakMb.toFixed(0)} MB`,
    `bundle: ${(statSync('dist/nginxpulse-agent.cjs').size / 1000).toFixed(0)} KB`,
  ];
  for (const meter of [bare, stranded]) await meter.stop();
  await pair.finish(FILES * 10);
  return lines;
}

/** The files are new, so the agent has only seen them quiet for as long as it has run. */
export async function benchManyFiles(): Promise<string[]> {
  const pair = await Pair.create();
  await pair.readyCollector();
  writeLogs(pair, MANY_FILES);
  let written = MANY_FILES * 10;
  const stored = (): Promise<unknown> =>
    waitFor('the lines', async () => {
      const reply = await fetch(`${pair.url}/api/status`, { headers: { [KEY_HEADER]: KEY } });
      return ((await reply.json()) as Status).store.records === written;
    });
  const append = (n: number): void => appendFileSync(join(pair.folder, `logs/${n}.log`), trafficLines(written++, 1));

  const started = performance.now();
  const agent = pair.agent({ paths: [join(pair.folder, 'logs/*.log')] });
  await stored();
  const lines = [`all of ${MANY_FILES} files stored after ${((performance.now() - started) / 1000).toFixed(1)} s`];
  const measure = async (name: string, meanwhile: () => Promise<unknown>): Promise<void> => {
    const share = await shareOfCore(agent, meanwhile);
    lines.push(
      `${name}: ${share.toFixed(2)}% of a core, ${agent.rssMb.toFixed(0)} MB, peak so far ${agent.peakMb.toFixed(0)} MB`,
    );
  };
  await sleep(SETTLE_MS);
  await measure('idle', () => sleep(IDLE_MS));

  const writtenAt = performance.now();
  append(MANY_FILES - 1);
  await stored();
  lines.push(`a line in a quiet file is stored after ${(performance.now() - writtenAt).toFixed(0)} ms`);
  await measure('one of them gets a line each second', async () => {
    for (let ms = 0; ms < WRITING_MS; ms += 1000) await sleep(1000, append(0));
  });
  await stored();
  await pair.finish(written);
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
