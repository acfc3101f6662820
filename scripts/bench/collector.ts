// The collector under other loads than one agent's.
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { Agent, type IncomingMessage, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { digestOf } from '../../shared/mark.ts';
import { BATCH_HEADER, encodeBatchHeader, INGEST_PATH, KEY_HEADER } from '../../shared/protocol.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { COMBINED, LINES, logOf } from './logs.ts';
import { settleDisk } from './meter.ts';
import { KEY, Pair, SITE } from './pair.ts';
import { median, ROUNDS } from './speed.ts';

const AGENTS = 500;
const BATCHES_EACH = 3;
/** As many as fit in an agent's 900 KiB. */
const BATCH_LINES = 4000;
const JSON_BATCH_LINES = [5000, 200];
const agent = new Agent({ keepAlive: true });

/** Waits and tries again after a 429, as an agent does. */
async function post(pair: Pair, body: Buffer, headers: object = {}): Promise<{ cursor?: { offset: number } | null }> {
  for (; ; await sleep(1000 + Math.random() * 1000)) {
    const sent = request(pair.url + INGEST_PATH, { method: 'POST', agent, headers: { [KEY_HEADER]: KEY, ...headers } });
    const [reply] = (await once(sent.end(body), 'response')) as [IncomingMessage];
    const text = Buffer.concat(await reply.toArray()).toString();
    if (reply.statusCode === 200) return JSON.parse(text);
    if (reply.statusCode !== 429) throw new Error(text);
  }
}

interface JsonRun {
  rate: number;
  peakMb: number;
}

/** One client, which waits for each reply before it sends more. */
async function runJson(bodies: Buffer[]): Promise<JsonRun> {
  settleDisk();
  const pair = await Pair.create();
  const collector = await pair.readyCollector();
  const started = performance.now();
  for (const body of bodies) await post(pair, body);
  const rate = Math.round((1000 * LINES) / (performance.now() - started));
  await pair.finish(LINES);
  return { rate, peakMb: collector.peakMb };
}

export async function benchJson(): Promise<string[]> {
  const lines = readFileSync(logOf(COMBINED), 'latin1').trimEnd().split('\n');
  const rows: string[] = [];
  for (const size of JSON_BATCH_LINES) {
    const bodies = Array.from({ length: LINES / size }, (_, n) =>
      Buffer.from(
        JSON.stringify({ website_id: SITE, source_id: 'json', lines: lines.slice(n * size, (n + 1) * size) }),
      ),
    );
    const runs: JsonRun[] = [];
    while (runs.length < ROUNDS) runs.push(await runJson(bodies));
    const rates = runs.map(({ rate }) => rate);
    const spread = `${Math.min(...rates)} to ${Math.max(...rates)}`;
    const peak = median(runs.map(({ peakMb }) => peakMb)).toFixed(0);
    rows.push(
      `NginxPulse's JSON, ${size} lines a request: ${median(rates)} lines a second (${spread}), peak ${peak} MB`,
    );
  }
  return rows;
}

/** So many real agents would not fit on the machine, so this process speaks for them, with all their batches at once. */
export async function benchCrowd(): Promise<string[]> {
  let end = 0;
  const batches = Array.from({ length: BATCHES_EACH }, (_, n) => {
    const body = Buffer.from(trafficLines(n * BATCH_LINES, BATCH_LINES));
    const [start, digest] = [end, digestOf(body)];
    end += body.length;
    return {
      body,
      range: { stream: 'stream-1', file: '/access.log', start, end, mark: { head: digest, tail: digest } },
    };
  });
  const pair = await Pair.create();
  const collector = await pair.readyCollector();
  async function send(name: string): Promise<void> {
    const envelope = { protocol: 1, agent: name, site: SITE, source: 'agent' } as const;
    for (let offset = 0; offset < end; ) {
      const sending = batches
        .filter(({ range }) => range.start >= offset)
        .map(({ body, range }, index) => {
          const header = encodeBatchHeader({ ...envelope, ...range, follows: index > 0 });
          return post(pair, body, { [BATCH_HEADER]: header });
        });
      offset = Math.max(offset, ...(await Promise.all(sending)).map(({ cursor }) => cursor?.offset ?? 0));
    }
  }
  const started = performance.now();
  await Promise.all(Array.from({ length: AGENTS }, (_, n) => send(`sender-${n}`)));
  const seconds = (performance.now() - started) / 1000;
  await pair.finish(BATCHES_EACH * BATCH_LINES, AGENTS);
  const lines = AGENTS * BATCHES_EACH * BATCH_LINES;
  return [`${AGENTS} agents at once, ${lines} lines: ${seconds.toFixed(1)} s, peak ${collector.peakMb.toFixed(0)} MB`];
}

export async function benchBackfill(): Promise<string[]> {
  const rows: string[] = [];
  for (const lines of [LINES, 46 * LINES]) {
    const logPath = logOf(COMBINED, lines);
    const pair = await Pair.create();
    const started = performance.now();
    const collector = pair.collector({ site: { logPath } }, '-once');
    await collector.done();
    const seconds = (performance.now() - started) / 1000;
    await pair.finish(lines);
    rows.push(
      `-once on a logPath of ${(statSync(logPath).size / 1e9).toFixed(1)} GB: ${seconds.toFixed(1)} s, peak ${collector.peakMb.toFixed(0)} MB`,
    );
  }
  return rows;
}
