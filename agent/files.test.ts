// Odd files, many files, and a collector that has forgotten: each with a real agent and a real collector.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { Rig } from '../shared/testing/rig.ts';
import { trafficLines } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { startRelay } from './testing/relay.ts';
import { logged, readyRig, runAgent, storedOnce } from './testing/steps.ts';

const inLogs = (rig: Rig, name: string): string => join(rig.folder, 'logs', name);
const statusOf = async (rig: Rig) => (await (await rig.fetch('/api/status')).json()).agents[0];

/** The next numbered lines, for the test to write in its own way. */
function take(rig: Rig, count: number): string {
  rig.written += count;
  return trafficLines(rig.written - count, count);
}

test('CRLF, byte order marks, UTF-16, a pipe and a folder stop no line', async (t) => {
  const rig = await readyRig(t);
  // In UTF-16, each of these two letters has a byte that would be a newline on its own.
  const tricky = () => take(rig, 50).replaceAll('Mozilla', '\u010a\u0a0a').replaceAll('\n', '\r\n');
  writeFileSync(inLogs(rig, 'crlf.log'), tricky());
  writeFileSync(inLogs(rig, 'bom.log'), `\ufeff${tricky()}`);
  writeFileSync(inLogs(rig, 'le.log'), Buffer.from(`\ufeff${tricky()}`, 'utf16le'));
  writeFileSync(inLogs(rig, 'be.log'), Buffer.from(`\ufeff${tricky()}`, 'utf16le').swap16());
  execFileSync('mkfifo', [inLogs(rig, 'pipe.log')]);
  mkdirSync(inLogs(rig, 'folder.log'));
  symlinkSync('nowhere', inLogs(rig, 'dangling.log'));
  Object.assign(rig.agent, { paths: [inLogs(rig, '*.log')], batchSize: 7 });
  await runAgent(rig, 0, '-once');
  await storedOnce(rig);
  const odd = rig.records().filter(({ file, ua }) => file !== rig.log && !ua.startsWith('curl'));
  assert.ok(odd.length > 100 && odd.every(({ ua }) => /^\u010a\u0a0a\/5\.0 .*537\.36$/.test(ua)));
});

test("a line over maxLineBytes, and one over a proxy's limit, are rejects that give their size", async (t) => {
  const rig = await readyRig(t, 10);
  for (const size of [3_000_000, 100_000]) appendFileSync(rig.log, `${'x'.repeat(size - 1)}\n${take(rig, 10)}`);
  const relay = await startRelay(t, rig.url, ({ body }, reply) => body.length > 30_000 && reply.writeHead(413).end());
  rig.agent.server = relay.url;
  await runAgent(rig, 0, '-once');
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 2 });
  assert.deepEqual(
    rig.rejects().map(({ size, raw }) => [size, /^x{10000,}$/.test(raw)]),
    [
      [3_000_000, true],
      [100_000, true],
    ],
  );
});

test('a hole of gigabytes is skipped', async (t) => {
  const rig = await readyRig(t);
  rig.start('agent');
  await rig.allStored();
  truncateSync(rig.log, 0);
  truncateSync(rig.log, 6 * 2 ** 30);
  rig.append(100);
  await storedOnce(rig);
});

test('a link that is pointed elsewhere loses neither file, also while the agent is stopped', async (t) => {
  const rig = await readyRig(t, 0);
  mkdirSync(join(rig.folder, 'real'));
  const point = (name: string): string => {
    const target = join(rig.folder, 'real', name);
    rig.append(50, target);
    symlinkSync(target, `${rig.log}~`);
    renameSync(`${rig.log}~`, rig.log);
    return target;
  };
  const first = point('first');
  const agent = rig.start('agent');
  await rig.allStored();
  const second = point('second');
  rig.append(50, first);
  await rig.allStored();
  await agent.stop();
  rig.append(50, second);
  point('third');
  await runAgent(rig, 0, '-once');
  await storedOnce(rig);
});

test('a last line with no newline is sent after a rotation, a deletion, or partialLineTimeout', async (t) => {
  const rig = await readyRig(t, 0);
  const [renamed, deleted] = [inLogs(rig, 'a.log'), inLogs(rig, 'b.log')];
  for (const path of [renamed, deleted]) writeFileSync(path, take(rig, 5).trimEnd());
  Object.assign(rig.agent, { paths: [inLogs(rig, '*.log')], partialLineTimeout: '1h' });
  const agent = rig.start('agent');
  await waitFor('the whole lines', () => rig.records().length === 8);
  renameSync(renamed, `${renamed}.1`);
  rmSync(deleted);
  await storedOnce(rig);
  await agent.stop();

  writeFileSync(rig.log, take(rig, 5).trimEnd());
  rig.agent.partialLineTimeout = '100ms';
  rig.start('agent');
  await rig.allStored();
  appendFileSync(rig.log, `\n${take(rig, 5)}`);
  await storedOnce(rig);
});

test('files that are deleted while batches fail are held, reported and then sent', async (t) => {
  const rig = await readyRig(t);
  const relay = await startRelay(t, rig.url, ({ batch }, response) => batch && response.writeHead(503).end());
  rig.agent.server = relay.url;
  rig.start('agent');
  let bytes = 0;
  for (let life = 0; life < 3; life++) {
    bytes += statSync(rig.log).size;
    await waitFor('the file to be found', async () => (await statusOf(rig)).unread_bytes === bytes);
    rmSync(rig.log);
    rig.append(100);
  }
  await waitFor('the held bytes', async () => (await statusOf(rig)).held_bytes === bytes);
  relay.answer = undefined;
  await storedOnce(rig);
});

test('bytes that are gone are reported once, with their file and number', async (t) => {
  const rig = await readyRig(t);
  const relay = await startRelay(t, rig.url);
  rig.agent.server = relay.url;
  const agent = rig.start('agent');
  await rig.allStored();
  await waitFor('the receipt', async () => (await statusOf(rig)).file_count && !(await statusOf(rig)).unread_bytes);
  relay.answer = ({ batch }, response) => batch && response.writeHead(503).end();
  const doomed = take(rig, 50);
  appendFileSync(rig.log, doomed);
  await waitFor('the lines to be seen', async () => (await statusOf(rig)).unread_bytes === doomed.length);
  await agent.stop();
  writeFileSync(rig.log, take(rig, 10));
  relay.answer = undefined;

  const next = rig.start('agent');
  await logged(next, new RegExp(`lost at least ${doomed.length} bytes of ${rig.log}: .*truncated.*delaycompress`));
  await waitFor('the status to count them', async () => (await statusOf(rig)).lost_bytes === doomed.length);
  await next.stop();
  assert.equal(next.stderr.match(/lost at least/g)?.length, 1);
  assert.doesNotMatch(await runAgent(rig, 0, '-once'), /lost/);
  assert.deepEqual(rig.tally(), { lost: 50, repeated: 0, rejected: 0 });
});

test('initialTailBytes takes only whole lines at the end, and only at the first start', async (t) => {
  const rig = await readyRig(t, 0);
  const [old, recent] = [take(rig, 100), take(rig, 10)];
  writeFileSync(rig.log, old + recent);
  const unfinished = inLogs(rig, 'unfinished.log');
  const last = take(rig, 1).replace('"\n', `${'x'.repeat(2 * recent.length)}"`);
  writeFileSync(unfinished, take(rig, 100) + last);
  Object.assign(rig.agent, { paths: [inLogs(rig, '*.log')], initialTailBytes: recent.length + 20 });
  await runAgent(rig, 0, '-once');
  assert.deepEqual(rig.tally(), { lost: 201, repeated: 0, rejected: 0 });
  appendFileSync(unfinished, '\n');
  rig.append(100, inLogs(rig, 'later.log'));
  await runAgent(rig, 0, '-once');
  assert.deepEqual(rig.tally(), { lost: 200, repeated: 0, rejected: 0 });
});

test('10,000 files are followed with 1,024 descriptors', async (t) => {
  const rig = await readyRig(t, 0);
  const paths = Array.from({ length: 10_000 }, (_, n) => inLogs(rig, `site${n}.log`));
  for (const path of paths) rig.append(1, path);
  // The default poll interval. At the rig's 50 ms, half of the agent's time would go to listing these files.
  Object.assign(rig.agent, { paths: [inLogs(rig, '*.log')], pollInterval: '1s', flushInterval: '1s' });
  rig.wrapper = ['sh', '-c', 'ulimit -n 1024 && exec "$@"', 'sh'];
  const agent = rig.start('agent');
  // One wait for all 10,000 batches would test the speed of the machine.
  for (const left of [7500, 5000, 2500]) await waitFor(`all but ${left} lines`, () => rig.tally().lost <= left);
  await rig.allStored();
  for (const path of paths.filter((_, n) => n % 10 === 0)) {
    rig.append(1, path);
    renameSync(path, `${path}.1`);
    rig.append(1, path);
  }
  await rig.allStored();
  await agent.stop('SIGKILL');
  rmSync(String(rig.agent.stateDir), { recursive: true });
  assert.match(await runAgent(rig, 0, '-once'), /: 0 stored/);
  await storedOnce(rig);
  assert.doesNotMatch(agent.stderr, /EMFILE|lost/);
});

test('a collector that is restored from a backup gets what it lacks, from an idle agent too', async (t) => {
  const rig = await Rig.create(t);
  const backup = join(rig.folder, 'backup');
  const relay = await startRelay(t, rig.url);
  rig.agent.server = relay.url;
  rig.append(100);
  let collector = await rig.startCollector();
  rig.start('agent');
  await rig.allStored();
  await collector.stop();
  cpSync(rig.dataDir, backup, { recursive: true });

  collector = await rig.startCollector();
  rig.append(100);
  await rig.allStored();
  renameSync(rig.log, `${rig.log}.1`);
  rig.append(100);
  await rig.allStored();
  await collector.stop();
  execFileSync('gzip', [`${rig.log}.1`]);
  const before = relay.seen.length;
  await waitFor('a request to fail', () => relay.seen.length > before + 1);
  rmSync(rig.dataDir, { recursive: true });
  renameSync(backup, rig.dataDir);
  await rig.startCollector();
  await storedOnce(rig);
});

test('a collector that was wiped gets the lines from there on, and no archive', async (t) => {
  const rig = await Rig.create(t);
  writeFileSync(`${rig.log}.1.gz`, gzipSync(take(rig, 7)));
  rig.append(100);
  const collector = await rig.startCollector();
  await runAgent(rig, 0, '-once');
  await collector.stop();
  rmSync(rig.dataDir, { recursive: true });
  await rig.startCollector();
  rig.append(20);
  await runAgent(rig, 0, '-once');
  assert.deepEqual(rig.tally(), { lost: 107, repeated: 0, rejected: 0 });
});
