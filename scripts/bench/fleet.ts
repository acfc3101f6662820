// What the steady trickle of many servers costs one collector, in CPU time and on the wire.
import { setMaxListeners } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { asFailure, Failure } from '../../agent/http/failure.ts';
import { Server } from '../../agent/server.ts';
import { digestOf } from '../../shared/mark.ts';
import { KEY_HEADER } from '../../shared/protocol.ts';
import { listen } from '../../shared/testing/ports.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { VERSION } from '../../shared/version.ts';
import { KEY, Pair, SITE } from './pair.ts';
import { releaseCommandOf } from './release.ts';

const LINES_A_SECOND = 20;
const SECONDS = 40;
/** The planning limits of docs/scaling.md. */
const FLEETS = [
  { agents: 1000, flushSeconds: 2 },
  { agents: 2500, flushSeconds: 10 },
];
/** An agent reports once in so many of its flush intervals. */
const REPORT_EVERY = 5;
const FILE = '/var/log/nginx/access.log';

/** A busy collector asks for a pause, and an agent takes it. */
async function patiently(attempt: () => Promise<unknown>): Promise<void> {
  for (;;) {
    const outcome = await attempt().catch(asFailure);
    if (!(outcome instanceof Failure)) return;
    if (outcome.retryAfterMs === undefined) throw outcome;
    await sleep(outcome.retryAfterMs);
  }
}

/** This process speaks for the agents, through their own HTTP code and a relay that counts TCP's payload. */
async function measure(
  { agents, flushSeconds }: (typeof FLEETS)[number],
  commands?: typeof releaseCommandOf,
): Promise<string> {
  const pair = await Pair.create(commands);
  const collector = await pair.readyCollector();
  const wire = { up: 0, down: 0 };
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: pair.port, host: '127.0.0.1', noDelay: true });
    for (const [from, to, way] of [
      [near, far, 'up'],
      [far, near, 'down'],
    ] as const) {
      from.on('error', () => to.destroy()).pipe(to);
      from.on('data', (bytes) => {
        wire[way] += bytes.length;
      });
    }
  });
  const url = `http://127.0.0.1:${await listen(relay)}`;
  const headers = { 'user-agent': `nginxpulse-agent/${VERSION}`, [KEY_HEADER]: KEY };
  const endpoint = { url, headers, gzip: true, inTheClear: false, timeoutMs: 90_000 };
  const { signal } = new AbortController();
  setMaxListeners(agents, signal);

  const size = flushSeconds * LINES_A_SECOND;
  const bodies = Array.from({ length: SECONDS / flushSeconds }, (_, n) => Buffer.from(trafficLines(n * size, size)));
  const servers: Server[] = [];
  for (let n = 0; n < agents; n++)
    servers.push(new Server(endpoint, { agent: `sender-${n}`, site: SITE, source: 'agent' }));
  // Connecting is no part of the steady state.
  for (const server of servers) await server.cursorPage(signal);
  Object.assign(wire, { up: 0, down: 0 });
  const [cpuBefore, started] = [collector.cpu, performance.now()];

  async function follow(server: Server, n: number): Promise<void> {
    const bytes = { unreadBytes: 0, heldBytes: 0, lostBytes: 0 };
    const report = { version: VERSION, intervalMs: 60_000, fileCount: 1, ...bytes, files: [{ file: FILE, ...bytes }] };
    const stream = digestOf(Buffer.from(String(n))).sum;
    let start = 0;
    for (const [round, body] of bodies.entries()) {
      await sleep(Math.max(0, started + (round + n / agents) * flushSeconds * 1000 - performance.now()));
      const [digest, end] = [digestOf(body), start + body.length];
      const batch = { stream, file: FILE, start, end, mark: { head: digest, tail: digest }, body };
      await patiently(() => server.send(batch, signal));
      if ((n + round) % REPORT_EVERY === 0) await patiently(() => server.report(report, signal));
      start = end;
    }
  }
  await Promise.all(servers.map(follow));
  const cpu = collector.cpu - cpuBefore;
  relay.close();
  await pair.finish(SECONDS * LINES_A_SECOND, agents);

  const each = (bytes: number): string => (bytes / (agents * SECONDS * LINES_A_SECOND)).toFixed(0);
  return (
    `${agents} agents of ${LINES_A_SECOND} lines a second, flushInterval ${flushSeconds}s: ` +
    `${((100 * cpu) / SECONDS).toFixed(0)}% of a core, peak ${collector.peakMb.toFixed(0)} MB, ` +
    `${each(wire.up)} bytes a line to the collector and ${each(wire.down)} back`
  );
}

export async function benchFleet(): Promise<string[]> {
  const rows: string[] = [];
  for (const fleet of FLEETS)
    rows.push(await measure(fleet), `  the release, ${await measure(fleet, releaseCommandOf)}`);
  return rows;
}
