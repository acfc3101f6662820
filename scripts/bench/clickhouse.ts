// How fast a backlog goes from the store into ClickHouse, and how large a line is at each step of its way.
import { gzipSync } from 'node:zlib';
import { addClickhouseRow } from '../../collector/outputs/clickhouse-row.ts';
import { clickhouseSchema } from '../../collector/outputs/clickhouse-schema.ts';
import { Rows } from '../../collector/outputs/rows.ts';
import { type Clickhouse, clickhouseShards } from '../../collector/outputs/testing/clickhouse.ts';
import { Feed, records } from '../../collector/outputs/testing/feed.ts';
import type { Store } from '../../collector/store/store.ts';
import { openStore } from '../../collector/testing/store.ts';
import { findProgram } from '../../shared/testing/debian.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { cpuOf } from './meter.ts';

const RECORDS = 1_000_000;
/** About one full batch of the agent's. */
const STEP = 4000;
/** What an agent has after two seconds on a server with 20 requests a second. */
const FEW = 40;

const each = (bytes: number, lines: number): string => (bytes / lines).toFixed(0);
const gzipped = (data: string | Buffer): number => gzipSync(data, { level: 1 }).length;
const diskBytes = (store: Store): number => [...store.segments.values()].reduce((sum, s) => sum + s.diskBytes, 0);

async function measure(server: Clickhouse, store: Store): Promise<string[]> {
  await server.runScript(clickhouseSchema({ database: 'nginxpulse', table: 'logs' }));
  const feed = new Feed(store, [{ type: 'clickhouse', url: server.url }]);
  for (let n = 0; n < RECORDS; n += STEP) await feed.add(records(n, STEP));

  const [started, cpuBefore, serverBefore] = [performance.now(), process.cpuUsage(), cpuOf(server.pid)];
  if (!(await feed.drain())) throw new Error(feed.outputs.status()[0]?.error);
  const seconds = (performance.now() - started) / 1000;
  const { user, system } = process.cpuUsage(cpuBefore);
  const serverCpu = cpuOf(server.pid) - serverBefore;

  await server.query('OPTIMIZE TABLE nginxpulse.logs FINAL');
  const count = Number(await server.query('SELECT count() FROM nginxpulse.logs'));
  if (count !== RECORDS) throw new Error(`ClickHouse has ${count} of ${RECORDS} records`);
  const stored = await server.query("SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND table = 'logs'");
  const plain = diskBytes(store);
  await feed.seal();
  const lines = trafficLines(0, STEP);
  const rows = new Rows();
  for (const [n, record] of records(0, STEP).entries()) {
    addClickhouseRow(rows, Buffer.from(JSON.stringify(record)), `${store.id}-1-${n}`);
  }
  return [
    `store to ClickHouse ${await server.query('SELECT version()')}: ${Math.round(RECORDS / seconds)} records a second ` +
      `(${RECORDS} in ${seconds.toFixed(1)} s, with ${((user + system) / 1e6).toFixed(1)} s of the collector's CPU ` +
      `and ${serverCpu.toFixed(1)} s of ClickHouse's)`,
    `bytes a line: log ${each(lines.length, STEP)}, ` +
      `gzipped ${each(gzipped(lines), STEP)} (${each(gzipped(trafficLines(0, FEW)), FEW)} in a batch of ${FEW}), ` +
      `plain segment ${each(plain, RECORDS)}, sealed ${each(diskBytes(store), RECORDS)}, ` +
      `sent to ClickHouse ${each(gzipped(rows.slice()), STEP)}, in ClickHouse ${each(Number(stored), RECORDS)}`,
  ];
}

export async function benchClickhouse(): Promise<string[]> {
  const program = findProgram('clickhouse-server');
  const [server] = program ? await clickhouseShards(program, 1) : [];
  if (!server) return ['ClickHouse was not measured: apt-get install clickhouse-server'];
  const store = await openStore(temporaryFolder());
  try {
    return await measure(await server.start(), store);
  } finally {
    await server.kill();
    await store.close();
  }
}
