// Fills a store with one day of records, and times queries on it through the built collector.
// Alone: npm run build && node --import tsx scripts/bench/query.ts [RECORDS]
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Overview } from '../../collector/query/overview.ts';
import { Summariser } from '../../collector/query/summariser.ts';
import { dayOf, type Segment, sealedPath } from '../../collector/store/segment.ts';
import { openStore, runOf } from '../../collector/testing/store.ts';
import { findProgram } from '../../shared/testing/debian.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { freePort } from '../../shared/testing/ports.ts';
import { commandOf } from '../../shared/testing/process.ts';
import { visit } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';

const DAY_MS = 86_400_000;
const BATCH = 10_000;
const COUNTRIES = ['US', 'DE', 'CN', 'BR', 'IN', 'FR', 'JP'];
const MIDNIGHT = Math.floor(Date.now() / DAY_MS) * DAY_MS - DAY_MS;
/** jq takes minutes for all of them, so it is timed on the first segments and its time is scaled. */
const JQ_SEGMENTS = 2;

function recordOf(n: number, count: number): object {
  const { time, ip, method, url, status, bytes, durationMs, referer, ua } = visit(
    n,
    new Date(MIDNIGHT + (n / count) * DAY_MS),
  );
  return {
    time: time.toISOString(),
    site: 'main',
    source: 'agent',
    agent: 'web-1',
    file: '/var/log/nginx/access.log',
    ip,
    method,
    url,
    protocol: 'HTTP/1.1',
    status,
    bytes,
    duration_ms: durationMs,
    referer: referer === '-' ? undefined : referer,
    ua,
    geo: { country: COUNTRIES[ip.length % COUNTRIES.length] },
  };
}

async function timed<T>(work: () => T | Promise<T>): Promise<[ms: number, result: T]> {
  const started = performance.now();
  const result = await work();
  return [Math.round(performance.now() - started), result];
}

/** Leaves the store as a collector would: sealed and summarised. */
async function fill(dataDir: string, count: number): Promise<{ segments: Segment[]; summariseMs: number }> {
  const store = await openStore(dataDir);
  const sealing = new Map<number, Promise<boolean>>();
  const sealClosed = (): void => {
    for (const segment of store.segments.values()) {
      if (segment.state === 'closed' && !sealing.has(segment.id))
        sealing.set(
          segment.id,
          store.seal(segment, async (lines) => lines),
        );
    }
  };
  for (let from = 0; from < count; from += BATCH) {
    const records = Array.from({ length: Math.min(BATCH, count - from) }, (_, at) => recordOf(from + at, count));
    await store.commit({ runs: [runOf(records, dayOf(MIDNIGHT))] });
    sealClosed();
  }
  await store.finish([...store.segments.keys()]);
  sealClosed();
  await Promise.all(sealing.values());
  const [summariseMs] = await timed(() => new Summariser(store).catchUp(async () => {}));
  await store.close();
  return { segments: [...store.segments.values()], summariseMs };
}

/** Each route's first answer after the start, with nothing remembered. */
async function timeRoutes(config: string, port: number, count: number): Promise<string[]> {
  const [program = '', ...args] = commandOf('collector');
  const collector = spawn(program, [...args, '-config', config], { stdio: 'ignore' });
  const exited = once(collector, 'exit');
  const get = async <T>(path: string): Promise<T> => (await fetch(`http://127.0.0.1:${port}${path}`)).json() as T;
  try {
    await waitFor('the collector to answer', async () => (await fetch(`http://127.0.0.1:${port}/healthz`)).ok);
    const [newestMs, { records }] = await timed(() =>
      get<{ records: unknown[] }>('/api/records?site=main&where=status>=500'),
    );
    // A range that cuts into the summaries' parts at both ends, as "the last 24 hours" does.
    const [since, until] = [MIDNIGHT + 30_000, MIDNIGHT + DAY_MS - 30_000].map((time) => new Date(time).toISOString());
    const [overviewMs, { total, complete }] = await timed(() =>
      get<Overview>(`/api/overview?site=main&since=${since}&until=${until}`),
    );
    if (!complete || total.count < count * 0.99) throw new Error(`the overview counted only ${total.count} records`);
    return [
      `a day's overview: ${overviewMs} ms (target 1000)`,
      `the newest ${records.length} with status>=500: ${newestMs} ms (target 200)`,
    ];
  } finally {
    collector.kill();
    await exited;
  }
}

async function timeScan(config: string, dataDir: string, segments: Segment[], count: number): Promise<string> {
  const [program = '', ...args] = commandOf('collector');
  const query = [
    ...args,
    'query',
    '-config',
    config,
    '-where',
    'status>=500',
    '-where',
    'method=POST',
    '-format',
    'jsonl',
  ];
  const linesOf = (file: string, words: string[]): number =>
    execFileSync(file, words, { maxBuffer: 1 << 30, encoding: 'latin1' }).split('\n').length - 1;
  const [ours, found] = await timed(() => linesOf(program, query));
  const line = `a full scan for status>=500 and method=POST (${found} found): ${ours} ms`;
  if (!findProgram('jq')) return `${line}; install jq to compare`;
  const part = segments.slice(0, JQ_SEGMENTS);
  const lines = part.reduce((sum, segment) => sum + segment.lines, 0);
  const pipeline = `zcat -f "$@" | jq -c 'select(.status >= 500 and .method == "POST")'`;
  const [ms, theirs] = await timed(() =>
    linesOf('sh', ['-c', pipeline, 'sh', ...part.map((segment) => sealedPath(dataDir, segment))]),
  );
  if (lines === count && theirs !== found) throw new Error(`jq found ${theirs} records, and the query ${found}`);
  return `${line}; zcat -f | jq: ${ms} ms for the first ${lines} records, so ${((ms * count) / lines / ours).toFixed(1)} times faster (target 5)`;
}

export async function benchQuery(count = 10_000_000): Promise<string[]> {
  const folder = temporaryFolder();
  const [dataDir, config, port] = [join(folder, 'data'), join(folder, 'collector.json'), await freePort()];
  const websites = [{ id: 'main', name: 'Main', sources: [{ id: 'agent', type: 'agent' }] }];
  writeFileSync(config, JSON.stringify({ server: { Port: `127.0.0.1:${port}` }, system: { dataDir }, websites }));
  try {
    const { segments, summariseMs } = await fill(dataDir, count);
    return [
      `${count} records of one day in ${segments.length} sealed segments, summarised in ${summariseMs} ms`,
      ...(await timeRoutes(config, port, count)),
      await timeScan(config, dataDir, segments, count),
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

if (import.meta.url === pathToFileURL(process.argv[1] ?? '').href) {
  console.log((await benchQuery(Number(process.argv[2]) || undefined)).join('\n'));
}
