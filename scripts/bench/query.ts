// Fills a store with one day of records, and times queries on it through the built collector.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Overview } from '../../collector/query/aggregate/overview.ts';
import { dayOf, sealedPath } from '../../collector/store/segment.ts';
import type { Store } from '../../collector/store/store.ts';
import { openStore, runOf } from '../../collector/testing/store.ts';
import { findProgram } from '../../shared/testing/debian.ts';
import { commandOf } from '../../shared/testing/process.ts';
import { visit } from '../../shared/testing/traffic.ts';
import { endedChildrenCpu } from './meter.ts';
import { KEY, Pair, SITE } from './pair.ts';

const DAY_MS = 86_400_000;
const BATCH = 10_000;
const COUNTRIES = ['US', 'DE', 'CN', 'BR', 'IN', 'FR', 'JP'];
const MIDNIGHT = Math.floor(Date.now() / DAY_MS) * DAY_MS - DAY_MS;
/** jq takes minutes for all of them, so it is timed on the first segments and its time is scaled. */
const JQ_SEGMENTS = 2;

function recordOf(n: number, count: number): object {
  const time = new Date(MIDNIGHT + (n / count) * DAY_MS);
  const { ip, method, url, status, bytes, durationMs, referer, ua } = visit(n, time);
  return {
    time: time.toISOString(),
    site: SITE,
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

interface Timing<T> {
  ms: number;
  cpuMs: number;
  result: T;
}

/** `cpu` gives the seconds that the measured process has used so far. */
async function timed<T>(cpu: () => number, work: () => T | Promise<T>): Promise<Timing<T>> {
  const [cpuBefore, started] = [cpu(), performance.now()];
  const result = await work();
  return { ms: Math.round(performance.now() - started), cpuMs: Math.round(1000 * (cpu() - cpuBefore)), result };
}

const said = ({ ms, cpuMs }: Timing<unknown>): string => `${ms} ms, ${cpuMs} ms of CPU`;

/** Leaves the store closed, with every segment sealed and none summarised. */
async function fill(dataDir: string, count: number): Promise<Store> {
  const store = await openStore(dataDir);
  const sealing = new Map<number, Promise<boolean>>();
  const sealClosed = (): void => {
    for (const segment of store.segments.values()) {
      if (segment.state !== 'closed' || sealing.has(segment.id)) continue;
      const sealed = store.seal(segment, async (lines) => lines);
      sealing.set(segment.id, sealed);
    }
  };
  for (let from = 0; from < count; from += BATCH) {
    const records = Array.from({ length: Math.min(BATCH, count - from) }, (_, at) => recordOf(from + at, count));
    await store.commit({ runs: [runOf(records, dayOf(MIDNIGHT), SITE)] });
    sealClosed();
  }
  await store.finish([...store.segments.keys()]);
  sealClosed();
  await Promise.all(sealing.values());
  await store.close();
  return store;
}

async function timeSummaries(pair: Pair, store: Store): Promise<string> {
  const collector = await pair.readyCollector();
  const timing = await timed(
    () => collector.cpu,
    async () => {
      for (const segment of store.segments.values()) {
        while (coveredBy(await readFewestParts(store, segment)) < segment.bytes) await sleep(250);
      }
      // For the last roll-up.
      await sleep(500);
    },
  ).finally(() => collector.stop());
  return `making all summaries: ${said(timing)}, peak ${collector.peakMb.toFixed(0)} MB`;
}

/** Each route's first answer after the start, with nothing remembered. */
async function timeRoutes(pair: Pair, count: number): Promise<string[]> {
  const collector = await pair.readyCollector();
  const get = <T>(path: string): Promise<Timing<T>> =>
    timed(
      () => collector.cpu,
      async () => (await fetch(pair.url + path, { headers: { authorization: `Bearer ${KEY}` } })).json() as T,
    );
  try {
    const newest = await get<{ records: unknown[] }>(`/api/records?site=${SITE}&where=status>=500`);
    // A range that cuts into the summaries' parts at both ends, as "the last 24 hours" does.
    const [since, until] = [MIDNIGHT + 30_000, MIDNIGHT + DAY_MS - 30_000].map((time) => new Date(time).toISOString());
    const overview = await get<Overview>(`/api/overview?site=${SITE}&since=${since}&until=${until}`);
    const { total, complete } = overview.result;
    if (!complete || total.count < count * 0.99) throw new Error(`the overview counted only ${total.count} records`);
    const [rare, urls] = await Promise.all(
      ['grep=no-such-text', 'top=url'].map((query) => get(`/api/records?${query}`)),
    );
    return [
      `a day's overview: ${said(overview)} (target 1000 ms)`,
      `the newest ${newest.result.records.length} with status>=500: ${said(newest)} (target 200 ms)`,
      `a search for a rare text and the top URLs at once: ${rare?.ms} and ${urls?.ms} ms, peak ${collector.peakMb.toFixed(0)} MB`,
    ];
  } finally {
    await collector.stop();
  }
}

async function timeScan(pair: Pair, store: Store, count: number): Promise<string[]> {
  const linesOf = ([file = '', ...args]: string[]): Promise<Timing<number>> =>
    timed(
      endedChildrenCpu,
      () => execFileSync(file, args, { maxBuffer: 1 << 30, encoding: 'latin1' }).split('\n').length - 1,
    );
  const flags = '-where status>=500 -where method=POST -format jsonl'.split(' ');
  const config = join(pair.folder, 'collector.json');
  const ours = await linesOf([...commandOf('collector'), 'query', '-config', config, ...flags]);
  const line = `a full scan for status>=500 and method=POST (${ours.result} found): ${said(ours)}`;
  if (!findProgram('jq')) return [line, 'install jq to compare'];
  const part = [...store.segments.values()].slice(0, JQ_SEGMENTS);
  const lines = part.reduce((sum, segment) => sum + segment.lines, 0);
  const pipeline = `zcat -f "$@" | jq -c 'select(.status >= 500 and .method == "POST")'`;
  const files = part.map((segment) => sealedPath(store.dataDir, segment));
  const theirs = await linesOf(['sh', '-c', pipeline, 'sh', ...files]);
  if (lines === count && theirs.result !== ours.result)
    throw new Error(`jq found ${theirs.result} records, and the query ${ours.result}`);
  const ratio = (key: 'ms' | 'cpuMs'): string => ((theirs[key] * count) / lines / ours[key]).toFixed(1);
  return [
    line,
    `zcat -f | jq on the first ${lines} records: ${said(theirs)}`,
    `so the scan is ${ratio('ms')} times as fast (target 5), and ${ratio('cpuMs')} times by CPU`,
  ];
}

export async function benchQuery(count = Number(process.env.RECORDS ?? 10_000_000)): Promise<string[]> {
  const pair = await Pair.create();
  try {
    const store = await fill(join(pair.folder, 'data'), count);
    return [
      `${count} records of one day in ${store.segments.size} sealed segments`,
      await timeSummaries(pair, store),
      ...(await timeRoutes(pair, count)),
      ...(await timeScan(pair, store, count)),
    ];
  } finally {
    rmSync(pair.folder, { recursive: true, force: true });
  }
}
