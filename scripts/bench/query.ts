// Fills a store with a month of records, and times queries on it through the built collector.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Status } from '../../collector/status/status.ts';
import { dayOf, sealedPath } from '../../collector/store/segment.ts';
import type { Store } from '../../collector/store/store.ts';
import { openStore, runOf } from '../../collector/testing/store.ts';
import { ListMap } from '../../shared/list-map.ts';
import { findProgram } from '../../shared/testing/debian.ts';
import { visit } from '../../shared/testing/traffic.ts';
import { endedChildrenCpu } from './meter.ts';
import { Pair, SITE } from './pair.ts';

const DAY_MS = 86_400_000;
const DAYS = 30;
const BATCH = 10_000;
const COUNTRIES = ['US', 'DE', 'CN', 'BR', 'IN', 'FR', 'JP'];
const END = Math.floor(Date.now() / DAY_MS) * DAY_MS;
const START = END - DAYS * DAY_MS;
export const SETUP = { system: { logRetentionDays: 2 * DAYS } };
/** jq takes minutes for all of them, so it is timed on the first segments and its time is scaled. */
const JQ_SEGMENTS = 2;

const requestIdOf = (n: number): string => createHash('md5').update(String(n)).digest('hex');
const timeOf = (n: number, count: number): number => START + Math.floor((n / count) * DAYS * DAY_MS);

function recordOf(n: number, count: number): object {
  const time = new Date(timeOf(n, count));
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
    request_id: requestIdOf(n),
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

/** Leaves the store closed, with every segment sealed and none indexed. */
export async function fill(dataDir: string, count: number, more: (n: number) => object = () => ({})): Promise<Store> {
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
    const byDay = new ListMap<string, object>();
    for (let n = from; n < Math.min(count, from + BATCH); n++)
      byDay.add(dayOf(timeOf(n, count)), { ...recordOf(n, count), ...more(n) });
    await store.commit({ runs: [...byDay].map(([day, records]) => runOf(records, day, SITE)) });
    const past = [...store.segments.values()].filter(({ day }) => day < dayOf(timeOf(from, count)));
    await store.finish(past.map(({ id }) => id));
    sealClosed();
  }
  await store.finish([...store.segments.keys()]);
  sealClosed();
  await Promise.all(sealing.values());
  await store.close();
  return store;
}

export async function timeIndexing(pair: Pair): Promise<string> {
  const collector = await pair.readyCollector(SETUP);
  const timing = await timed(
    () => collector.cpu,
    async () => {
      for (; ; await sleep(250)) {
        const status = await pair.get<Status>('/api/status');
        if (status.index_progress === 100 && status.index_bytes > 0) return status;
      }
    },
  ).finally(() => collector.stop());
  const { index_bytes: bytes, store } = timing.result;
  const sizes = `${(bytes / store.records).toFixed(1)} bytes a record beside ${(store.bytes / store.records).toFixed(1)}`;
  return `building the whole index: ${said(timing)}, peak ${collector.peakMb.toFixed(0)} MB, ${sizes}`;
}

/** Each question's first answer after a start of its own. */
async function timeRoutes(pair: Pair, count: number): Promise<string[]> {
  const n = Math.floor(count / 3);
  // A range that cuts into the index's parts at both ends, as "the last 30 days" does.
  const [since, until] = [START + 3_600_000, END - 3_600_000].map((time) => new Date(time).toISOString());
  const questions = {
    'the records of one address': `records?where=ip=${visit(n).ip}`,
    'the record of one request id': `records?where=request_id=${requestIdOf(n)}`,
    'the same by grep': `records?grep=${requestIdOf(n)}`,
    'a word that no record has': 'records?grep=sqlmap',
    'the newest 100 with status>=500': 'records?where=status>=500',
    'the count with status>=500 and method=POST': 'records?where=status>=500&where=method=POST&count',
    'the top referers of 404s': 'records?where=status=404&top=referer',
    'the overview': `overview?since=${since}&until=${until}`,
  };
  const rows: string[] = [];
  for (const [name, path] of Object.entries(questions)) {
    const collector = await pair.readyCollector(SETUP);
    const timing = await timed(
      () => collector.cpu,
      () =>
        pair.get<{ complete: boolean; records?: unknown[]; count?: number; total?: { count: number } }>(`/api/${path}`),
    ).finally(() => collector.stop());
    const { complete, records, count: counted, total } = timing.result;
    if (!complete) throw new Error(`the answer is not complete for ${name}`);
    const found = records?.length ?? counted ?? total?.count;
    rows.push(`${name}: ${said(timing)}, peak ${collector.peakMb.toFixed(0)} MB, ${found} found`);
  }
  return rows;
}

async function timeScan(pair: Pair, store: Store, count: number): Promise<string[]> {
  const linesOf = ([file = '', ...args]: string[]): Promise<Timing<number>> =>
    timed(
      endedChildrenCpu,
      () => execFileSync(file, args, { maxBuffer: 1 << 30, encoding: 'latin1' }).split('\n').length - 1,
    );
  const flags = '-where status>=500 -where method=POST -format jsonl'.split(' ');
  const ours = await linesOf(pair.commandFor('query', ...flags));
  const line = `printing all with status>=500 and method=POST (${ours.result} found): ${said(ours)}`;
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
    `so the query is ${ratio('ms')} times as fast, and ${ratio('cpuMs')} times by CPU`,
  ];
}

export async function benchQuery(count = Number(process.env.RECORDS ?? 30_000_000)): Promise<string[]> {
  const pair = await Pair.create();
  try {
    const store = await fill(join(pair.folder, 'data'), count);
    return [
      `${count} records of ${DAYS} days in ${store.segments.size} sealed segments`,
      await timeIndexing(pair),
      ...(await timeRoutes(pair, count)),
      ...(await timeScan(pair, store, count)),
    ];
  } finally {
    rmSync(pair.folder, { recursive: true, force: true });
  }
}
