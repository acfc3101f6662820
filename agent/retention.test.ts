// What the agent does about a collector's retention and restores, with both programs as processes.
import assert from 'node:assert/strict';
import { appendFileSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { Rig } from '../shared/testing/rig.ts';
import { combinedLine, upTo, visit } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { startRelay } from './testing/relay.ts';
import { runAgent, storedOnce } from './testing/steps.ts';

const lineOf = (n: number, daysAgo: number): string => combinedLine(visit(n, new Date(Date.now() - daysAgo * 864e5)));

test('old logs are called too old, and -resend brings back just the removed days', async (t) => {
  const rig = await Rig.create(t);
  rig.collector.system.logRetentionDays = 30;
  rig.agent.batchSize = 7;
  // Ten lines of 400 days ago, ten of 100, and ten of 5.
  const lines = upTo(30).map((n) => lineOf(n, [400, 100, 5][Math.floor(n / 10)]));
  const text = `${lines.join('\n')}\nno log line\n`;
  rig.written = lines.length;
  writeFileSync(rig.log, text);
  let collector = await rig.startCollector();
  const tooOld = /records are dated before [\d-]+, older than system\.logRetentionDays \(30\).*-resend/;
  assert.match(await runAgent(rig, 0, '-check'), /WARN .* 20 too old.*logRetentionDays.*would not be kept/s);
  const said = await runAgent(rig, 0, '-once');
  assert.match(said, new RegExp(`30 stored.*\n.*: 20 ${tooOld.source}`));
  assert.equal(said.match(/"warn".*logRetentionDays/g)?.length, 1);
  const status = async () => (await rig.fetch('/api/status')).json();
  const { agents, sources } = await status();
  assert.deepEqual([agents[0].too_old, sources[0].too_old], [20, 20]);
  assert.match(sources[0].date_warning, new RegExp(`"web-1".* 20 ${tooOld.source}`));

  await collector.stop();
  collector = await rig.startCollector();
  await waitFor('the sweep', () => collector.stderr.includes('removed 20 records'));
  const resend = (code: number, file: string, before: string) =>
    runAgent(rig, code, '-resend', file, '-before', before);
  assert.match(await resend(1, rig.log, '2020-01-01'), /raise system\.logRetentionDays/);
  rig.collector.websites[0].logRetentionDays = 500;
  rig.writeConfig('collector');
  collector.child.kill('SIGHUP');
  await waitFor('the warning to end', async () => !(await status()).agents[0].date_warning);
  const [, day] = /-before ([\d-]+) repeats nothing/.exec(await runAgent(rig, 2, '-resend', rig.log));

  // The first try loses its third batch, and the second has the file packed and under another name.
  const relay = await startRelay(t, rig.url, ({ batch }, reply) => batch?.start > 2000 && reply.writeHead(403).end());
  rig.agent.server = relay.url;
  assert.match(await resend(1, rig.log, day), /the same command sends the rest/);
  assert.ok(rig.tally().lost > 0 && rig.tally().lost < 20);
  rig.agent.server = rig.url;
  writeFileSync(`${rig.folder}/old.gz`, gzipSync(text));
  assert.match(await resend(0, 'old.gz', day), /11 later or rejected lines left out/);
  appendFileSync(rig.log, `${lineOf(rig.written++, 0)}\n`);
  assert.match(await resend(0, rig.log, day), /: 0 records before/);
  assert.match(await runAgent(rig, 0, '-once'), /: 1 stored/);
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 1 });

  // An older collector would ignore the date.
  relay.answer = (_, reply) => reply.end('{"protocol":1,"cursors":[]}');
  rig.agent.server = relay.url;
  assert.match(await resend(1, rig.log, day), /upgrade the collector/);

  const reply = await (await rig.post([lineOf(0, 600), lineOf(1, -0.9), lineOf(2, -3), lineOf(3, -3000)])).json();
  assert.deepEqual([reply.accepted, reply.too_old, reply.future], [4, 1, 2]);
  assert.match(reply.warning, /logRetentionDays of the site main \(500\).* 2 records .* check the clock/);
  assert.match((await status()).sources[0].date_warning, /"127\.0\.0\.1".* check the clock/);
});

test('an idle agent sends again at its next report what a backup from before its first line lacks', async (t) => {
  const rig = await Rig.create(t);
  const backup = `${rig.folder}/backup`;
  let collector = await rig.startCollector();
  await collector.stop();
  cpSync(rig.dataDir, backup, { recursive: true, filter: (path) => !path.includes('lock', rig.dataDir.length) });
  collector = await rig.startCollector();
  rig.append(100);
  const agent = rig.start('agent');
  await waitFor('a report', async () => (await (await rig.fetch('/api/status')).json()).agents[0]?.version);

  // No request of the agent fails, so only the reply to a report can tell it.
  agent.child.kill('SIGSTOP');
  await collector.stop();
  rmSync(rig.dataDir, { recursive: true });
  cpSync(backup, rig.dataDir, { recursive: true });
  await rig.startCollector();
  agent.child.kill('SIGCONT');
  await storedOnce(rig);
});
