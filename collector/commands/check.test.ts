import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { commandOf, Running } from '../../shared/testing/process.ts';
import { KEY, Rig, SITE } from '../../shared/testing/rig.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';

async function check(rig, program = 'collector', code = 0) {
  const running = rig.start(program, '-check');
  assert.equal(await running.exited, code, running.stdout + running.stderr);
  return running.stdout;
}

test('-check ends by counting unknown keys, and refuses a near miss of a guard', async (t) => {
  const rig = await Rig.create(t);
  assert.match(await check(rig), /\nThe config is good\.\n$/);
  Object.assign(rig.collector.system, { taskIntervall: '1s', accessKeys: [{ key: KEY, comment: 'ours' }] });
  const output = await check(rig);
  assert.match(output, /2 unknown keys are ignored[^\n]*\n$/);
  assert.doesNotMatch(output, /good/);
  rig.collector.system.accessKeys = [{ key: KEY, roles: 'ingest' }];
  await check(rig, 'collector', 2);
});

test('a key from a placeholder works, and a reload with a near miss leaves its limits in force', async (t) => {
  const rig = await Rig.create(t);
  rig.env.INGEST_KEY = KEY;
  rig.collector.system.accessKeys = [{ key: '${INGEST_KEY}', role: 'ingest' }];
  const collector = await rig.startCollector();
  const statuses = async () => [
    (await rig.fetch('/api/websites')).status,
    (await rig.fetch('/api/status')).status,
    (await rig.fetch('/api/websites', { headers: { 'x-nginxpulse-key': '${INGEST_KEY}' } })).status,
  ];
  assert.deepEqual(await statuses(), [200, 403, 401]);
  rig.collector.system.accessKeys = [{ key: '${INGEST_KEY}', roles: 'ingest' }];
  rig.writeConfig('collector');
  collector.child.kill('SIGHUP');
  await waitFor('the refusal', () => /the old one stays.*roles looks like role/.test(collector.stderr));
  assert.deepEqual(await statuses(), [200, 403, 401]);
});

test('-check names the differences from NginxPulse that apply, and no others', async (t) => {
  const rig = await Rig.create(t);
  assert.doesNotMatch(await check(rig), /NginxPulse/);
  const parse = { logRegex: '(?P<upstream_time>\\S+) (?P<duration_ms>\\S+)' };
  Object.assign(rig.collector, {
    server: {},
    system: { dataDir: rig.dataDir },
    pvFilter: { statusCodeInclude: [200] },
    websites: [{ name: 'Main', logRegex: '(?P<duration>\\S+)', sources: [{ id: 'edge', type: 'agent', parse }] }],
  });
  const expected = [
    /^pvFilter does nothing/,
    /^with no access keys, only this machine/,
    /^logRegex of site Main: the group duration is milliseconds.*request_time$/,
    /^logRegex of site Main, source edge: the group upstream_time .*upstream_response_time$/,
  ];
  const named = (await check(rig)).match(/(?<=^Unlike NginxPulse: ).*/gm);
  assert.equal(named.length, expected.length);
  for (const [index, difference] of expected.entries()) assert.match(named[index], difference);
});

test('a source that is both polled and pushed to gets a warning in the log and from both -checks', async (t) => {
  const rig = await Rig.create(t);
  rig.append(1);
  const source = { id: 'agent', type: 'local', path: rig.log };
  rig.collector.websites = [{ id: SITE, name: 'Main', sources: [source] }];
  const collector = await rig.startCollector();
  assert.doesNotMatch(await check(rig), /twice/);
  assert.match(await check(rig, 'agent'), /^note .* polls the source agent too/m);
  for (const n of [1, 2]) await rig.post([trafficLines(n, 1)]);
  await collector.stop();
  assert.equal(collector.stderr.match(/127.0.0.1 pushes to the source agent of main/g)?.length, 1);
  assert.match(await check(rig), /^Warning: 127.0.0.1 pushes .* stored twice.*\nNothing failed, but see the warning/m);

  Object.assign(source, { id: 'both', mode: 'hybrid' });
  assert.match(await check(rig), /^Warning: by its mode, agents may push to the source both/m);
});

test("both programs' -check say once that a format is ambiguous, and the agent's that lines have no time", async (t) => {
  const rig = await Rig.create(t);
  Object.assign(rig.collector.websites[0], {
    logFormat: '$http_referer $http_user_agent',
    sources: [{ id: 'a', type: 'agent' }],
  });
  rig.append(3);
  const own = rig.start('collector', '-check');
  assert.equal(await own.exited, 0);
  assert.equal(own.stderr.match(/logFormat is ambiguous/g)?.length, 1);
  assert.match(own.stdout, /see the warning above/);
  await rig.startCollector();
  const notes = (await check(rig, 'agent')).match(/^note .*/gm);
  assert.match(notes.join('\n'), /^note logFormat is ambiguous[^\n]*\nnote [^\n]*time of their arrival[^\n]*$/);
});

test('off a terminal, the JSON for a format that was pasted raw can be copied as it is', async (t) => {
  const file = join(temporaryFolder(), 'collector.json');
  writeFileSync(file, '{"websites": [{"name": "Main", "logFormat": "$remote_addr "$request" $status"}]}');
  const running = new Running(t, [...commandOf('collector'), '-config', file, '-check']);
  assert.equal(await running.exited, 2);
  assert.deepEqual(JSON.parse(`{${running.stdout}}`), { logFormat: '$remote_addr "$request" $status' });
});
