// npm start [-- FILE...]: a collector and an agent in a temporary folder, on made-up traffic or on real log files.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { accessSync, appendFileSync, constants, mkdtempSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { detectLogType } from '../collector/parse/detect.ts';
import type { Status } from '../collector/status/status.ts';
import { messageOf } from '../shared/errors.ts';
import { printable } from '../shared/log.ts';
import { bytesAt } from '../shared/tail/read/content.ts';
import { LogFile } from '../shared/tail/read/log-file.ts';
import { freePort } from '../shared/testing/ports.ts';
import { commandOf, type Program } from '../shared/testing/process.ts';
import { combinedLine, visit } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';

const PAST_VISITS = 20_000;
const HOUR_MS = 3_600_000;

const folder = mkdtempSync(join(tmpdir(), 'nginxpulse-demo-'));
const dataDir = join(folder, 'data');
// npm runs scripts in the project's root, wherever it was called.
const given = process.argv.slice(2).map((path) => resolve(process.env.INIT_CWD ?? '.', path));
const paths = given.length > 0 ? given : [join(folder, 'access.log')];
const url = `http://127.0.0.1:${await freePort()}`;
const key = randomBytes(12).toString('hex');
const children: ChildProcess[] = [];
const stop = new AbortController();

function start(program: Program, config: object): void {
  const file = join(folder, `${program}.json`);
  writeFileSync(file, `${JSON.stringify(config, null, 2)}\n`, { mode: 0o600 });
  const [command = '', ...args] = commandOf(program);
  const child = spawn(command, [...args, '-config', file], { stdio: ['ignore', 'inherit', 'inherit'] });
  children.push(child.on('exit', () => stop.abort()));
}

/** The built-in type that the file's first lines have. */
async function detectType(path: string): Promise<string | undefined> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
  return detectLogType(await bytesAt(await LogFile.at(path), 0, 64 * 1024), {});
}

function makeTraffic(path: string): void {
  const lineAt = (n: number, time: number): string => `${combinedLine(visit(n, new Date(time)))}\n`;
  const past = Array.from({ length: PAST_VISITS }, (_, n) => lineAt(n, Date.now() - HOUR_MS * (1 - n / PAST_VISITS)));
  writeFileSync(path, past.join(''));
  let n = PAST_VISITS;
  setInterval(() => appendFileSync(path, lineAt(n++, Date.now())), 150).unref();
}

async function get<T>(path: string): Promise<T> {
  return (await fetch(url + path, { headers: { authorization: `Bearer ${key}` } })).json() as Promise<T>;
}

/**
 * A terminal gets a line for each change. A file or a pipe gets one at the first records, one when the made-up past is
 * stored, and one at the first reject.
 */
async function showArrivals(): Promise<void> {
  for (let shown = ''; !stop.signal.aborted; await sleep(1000)) {
    const { store, sources } = await get<Status>('/api/status');
    const counts = `${store.records} records, ${store.rejects} rejects`;
    const hasPast = given.length === 0 && store.records >= PAST_VISITS;
    const state = process.stdout.isTTY ? counts : [store.records > 0, hasPast, store.rejects > 0].join();
    if (state === shown) continue;
    shown = state;
    const { records: [newest] = [] } = await get<{ records?: object[] }>('/api/records?limit=1');
    const record = { ...newest, site: undefined, source: undefined, agent: undefined, file: undefined };
    const example = newest ? JSON.stringify(record) : (sources[0]?.last_reject_reason ?? 'waiting for lines');
    console.log(printable(`${counts}  ${example}`).slice(0, process.stdout.columns || 200));
  }
}

try {
  for (const path of given.filter((path) => !/[*?[{]/.test(path))) accessSync(path, constants.R_OK);
} catch (error) {
  console.error(`${messageOf(error)}: name a log file that this user may read, or none for made-up traffic`);
  process.exit(2);
}
if (given.length === 0) makeTraffic(paths[0] as string);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop.abort());

start('collector', {
  server: { Port: new URL(url).host },
  system: { dataDir, accessKeys: [key], logRetentionDays: 36_500 },
  websites: [{ id: 'demo', name: 'Demo', logType: given[0] && (await detectType(given[0])) }],
});
await waitFor('the collector', async () => stop.signal.aborted || (await fetch(`${url}/healthz`)).ok);
start('agent', {
  server: url,
  accessKey: key,
  websiteID: 'demo',
  paths,
  stateDir: join(folder, 'state'),
  flushInterval: '500ms',
});

console.log(`
  Reading   ${paths.join(', ')}
  Storing   ${join(dataDir, 'sites/demo')}/<day>/*.jsonl
  Configs   ${join(folder, 'agent.json')}, collector.json
  Page      ${url}/#key=${key}
  Ctrl-C stops both programs, and leaves the folder for you to look at.
`);
await showArrivals().catch((error: unknown) => stop.signal.aborted || console.error(messageOf(error)));

const failed = children.some(({ exitCode }) => exitCode);
// The agent stops first. `kill` gives false for a program that has ended already.
for (const child of children.toReversed()) if (child.kill()) await once(child, 'exit');
process.exit(failed ? 1 : 0);
