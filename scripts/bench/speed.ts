// A whole log from its file to synced JSONL. Contenders take turns, and each figure is the median of its runs.
// Two things limit a run: the disk, which disk.ts measures alone, and the collector's main thread, which parses.
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { findProgram } from '../../shared/testing/debian.ts';
import { runDiskAlone } from './disk.ts';
import { COMBINED, ENVELOPES, LINES, logOf, OTHER_FORMATS } from './logs.ts';
import { type Run, runOurs } from './pair.ts';
import { runRsyslog } from './rsyslog.ts';

export const ROUNDS = Number(process.env.ROUNDS ?? 5);

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

async function inTurn<T extends (() => Promise<Run>)[]>(...contenders: T): Promise<{ [K in keyof T]: Run }> {
  const runs: Run[][] = contenders.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, contender] of contenders.entries()) runs[index]?.push(await contender());
  }
  return runs.map((own): Run => {
    const of = (key: keyof Run): number => median(own.map((run) => run[key]));
    return { wall: of('wall'), cpu: of('cpu'), senderMb: of('senderMb'), receiverMb: of('receiverMb') };
  }) as { [K in keyof T]: Run };
}

function row(name: string, { wall, cpu, senderMb, receiverMb }: Run, more = ''): string {
  const memory = `${senderMb.toFixed(0)} + ${receiverMb.toFixed(0)} MB`;
  return `${name.padEnd(28)} ${wall.toFixed(2)} s wall, ${cpu.toFixed(2)} s CPU, ${memory}${more && `; ${more}`}`;
}

export async function benchPipeline(): Promise<string[]> {
  const rsyslogd = findProgram('rsyslogd');
  if (!rsyslogd) throw new Error('rsyslog is the yardstick: apt-get install rsyslog');
  const [theirs, plain, gzip, disk] = await inTurn(
    () => runRsyslog(rsyslogd),
    () => runOurs(),
    () => runOurs({ agent: { compression: 'gzip' } }),
    () => runDiskAlone(),
  );
  const against = ({ wall, cpu, senderMb, receiverMb }: Run): string =>
    `${(theirs.wall / wall).toFixed(1)} times as fast, 1/${(theirs.cpu / cpu).toFixed(1)} of the CPU, ` +
    `${((senderMb + receiverMb) / (theirs.senderMb + theirs.receiverMb)).toFixed(1)} times the memory`;
  return [
    `${LINES} lines, ${(statSync(logOf(COMBINED)).size / 1e6).toFixed(0)} MB, medians of ${ROUNDS}; memory is sender + receiver`,
    row('rsyslog pair', theirs),
    row('nginxpulse', plain, against(plain)),
    row('nginxpulse with gzip', gzip, against(gzip)),
    `the disk alone takes ${disk.wall.toFixed(2)} s for the records, which is ${(theirs.wall / disk.wall).toFixed(1)} times as fast`,
  ];
}

export async function benchFormats(): Promise<string[]> {
  const workloads = [COMBINED, ...OTHER_FORMATS];
  const runs = await inTurn(...workloads.map((workload) => () => runOurs({ workload })));
  const speeds = workloads.map((workload, index) => statSync(logOf(workload)).size / 1e6 / (runs[index]?.wall ?? 0));
  return workloads.map(({ name }, index) => {
    const [speed = 0, combined = 0] = [speeds[index], speeds[0]];
    return row(name, runs[index] as Run, `${speed.toFixed(0)} MB/s, ${(speed / combined).toFixed(2)} of combined`);
  });
}

export async function benchEnvelopes(): Promise<string[]> {
  const workloads = [COMBINED, ...ENVELOPES];
  const runs = await inTurn(...workloads.map((workload) => () => runOurs({ workload })));
  const plain = runs[0]?.wall ?? 0;
  return runs.map((run, index) =>
    row(workloads[index]?.name ?? '', run, `${(plain / run.wall).toFixed(2)} of the plain lines a second`),
  );
}

export async function benchSmallBatches(): Promise<string[]> {
  const [run] = await inTurn(() => runOurs({ agent: { batchSize: 200 } }));
  return [row('batchSize 200', run, `${Math.round(LINES / run.wall)} lines a second`)];
}

export async function benchGeo(): Promise<string[]> {
  const geoDatabase = createRequire(import.meta.url).resolve(
    '@ip-location-db/geo-whois-asn-country-mmdb/geo-whois-asn-country.mmdb',
  );
  const [without, located] = await inTurn(
    () => runOurs(),
    () => runOurs({ system: { geoDatabase } }),
  );
  const cost = `${(100 * (1 - without.wall / located.wall)).toFixed(0)}% less throughput`;
  return [row('without geo', without), row('with geo', located, cost)];
}

export async function benchScale(): Promise<string[]> {
  const [one] = await inTurn(() => runOurs());
  const ten = await runOurs({ lines: 10 * LINES });
  return [
    row(`${LINES} lines`, one),
    row(`${10 * LINES} lines, once`, ten, `${(ten.wall / one.wall).toFixed(1)} times the time`),
  ];
}
