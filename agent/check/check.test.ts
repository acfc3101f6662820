import assert from 'node:assert/strict';
import { appendFileSync, chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needProgram } from '../../shared/testing/debian.ts';
import { freePort } from '../../shared/testing/ports.ts';
import { KEY } from '../../shared/testing/rig.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { readyRig, runAgent } from '../testing/steps.ts';

test('-check tries the first lines and changes nothing', async (t) => {
  const rig = await readyRig(t);
  const output = await runAgent(rig, 0, '-check');
  assert.match(output, /^ok +\S+access.log \(\d+ bytes\)$/m);
  assert.match(output, /20 parsed, 0 rejected.*"url":"\/n\/0\//);
  assert.ok(!output.includes(KEY));
  assert.deepEqual([rig.records(), rig.rejects(), existsSync(String(rig.agent.stateDir))], [[], [], false]);
});

test('-check warns of unread values, a source that is nearly a listed one and overridden paths, and exits with 0', async (t) => {
  const rig = await readyRig(t);
  assert.match(await runAgent(rig, 0, '-check'), /^All is well.$/m);
  // Only the newest lines have the further value.
  appendFileSync(rig.log, trafficLines(100, 5).replaceAll('\n', ' 0.123\n'));
  rig.agent.routes = [{ websiteID: 'MAIN', sourceID: 'agnet', paths: [rig.log] }];
  const output = await runAgent(rig, 0, '-check');
  assert.match(output, /^WARN .*paths are ignored, because routes replaces them/m);
  assert.match(output, /^WARN .*lists no source "agnet".*did you mean the sourceID "agent"/m);
  assert.match(output, /^WARN last lines .*"0.123".*fields.extra: set serverConfig .* logFormat/m);
  assert.match(output, /\nNothing failed, but see the 3 warnings above.\n$/);
});

test('-check ends by counting unknown keys', async (t) => {
  const rig = await readyRig(t);
  rig.agent.pollIntervall = '1s';
  const output = await runAgent(rig, 0, '-check');
  assert.match(output, /did you mean pollInterval.*\nNothing failed, but 1 unknown key is ignored/s);
  assert.doesNotMatch(output, /All is well/);
});

test("-check says that a first start sends more of a large file than NginxPulse's agent", async (t) => {
  const rig = await readyRig(t, 40_000);
  assert.match(await runAgent(rig, 0, '-check'), /^note .*whole files.*initialTailBytes/m);
  rig.agent.initialTailBytes = 0;
  assert.doesNotMatch(await runAgent(rig, 0, '-check'), /whole files/);
});

test('-check tries lines in UTF-16 and after a hole, and says when there are none to try', async (t) => {
  const rig = await readyRig(t);
  const lines = trafficLines(0, 30);
  const files: [name: string, content: Buffer | string, RegExp][] = [
    ['marked', Buffer.from(`\ufeff${lines}`, 'utf16le'), /^ok .*marked.txt: 20 parsed, 0 rejected/m],
    ['unmarked', Buffer.from(lines, 'utf16le').swap16(), /^ok .*unmarked.txt: 20 parsed, 0 rejected/m],
    ['hole', '\0'.repeat(300_000) + lines, /^ok .*hole.txt: 20 parsed, 0 rejected/m],
    ['zeros', '\0'.repeat(300), /^note .*zeros.txt does not begin with a whole line/m],
    ['partial', 'no newline', /^note .*partial.txt does not begin with a whole line/m],
    ['empty', '', /^note .*empty.txt is empty/m],
  ];
  for (const [name, content] of files) writeFileSync(join(rig.folder, `${name}.txt`), content);
  rig.agent.paths = ['*.txt'];
  const output = await runAgent(rig, 0, '-check');
  for (const [, , verdict] of files) assert.match(output, verdict);
});

test('-check names each usual mistake with its remedy', async (t) => {
  const rig = await readyRig(t);
  const other = join(rig.folder, 'other.log');
  writeFileSync(other, '2026-01-01 INFO started\n');
  const good = { ...rig.agent };
  const mistakes: [object, RegExp][] = [
    [{ server: `http://127.0.0.1:${await freePort()}` }, /connection refused; start the collector/],
    [{ server: rig.url.replace('http', 'https') }, /does not speak TLS; use http:/],
    [{ accessKey: 'not-the-right-key' }, /the access key is wrong.*set accessKey/],
    [{ accessKey: undefined }, /an access key is needed.*set accessKey/],
    [{ websiteID: 'shop' }, /shop.*main.*check websiteID/],
    [{ paths: [rig.log, 'logs/*.txt'] }, /no file matches \S*logs\/\*.txt: correct it in "paths"/],
    [{ paths: [join(rig.folder, 'logs')] }, /folder/],
    [{ paths: [other] }, /0 parsed, 1 rejected.*logType or logFormat.*The line: 2026-01-01 INFO started/],
    [{ stateDir: join(other, 'state') }, /other.log is not a folder; set stateDir/],
  ];
  for (const [mistake, message] of mistakes) {
    Object.assign(rig.agent, good, mistake);
    const failures = (await runAgent(rig, 1, '-check')).match(/^FAIL.*/gm) ?? [];
    assert.equal(failures.length, 1, failures.join('\n'));
    assert.match(failures[0] ?? '', message);
  }
  assert.deepEqual(rig.rejects(), []);
});

test('-check names a file, a folder of logs and a state folder that this user may not use', async (t) => {
  const setpriv = needProgram(t, 'setpriv', 'util-linux');
  if (!setpriv) return;
  const rig = await readyRig(t);
  // Without these capabilities, modes hold for root too.
  if (process.getuid?.() === 0) rig.wrapper = [setpriv, '--bounding-set=-dac_override,-dac_read_search'];
  const closed = join(rig.folder, 'closed');
  mkdirSync(closed);
  for (const path of [rig.log, closed]) chmodSync(path, 0);
  t.after(() => chmodSync(closed, 0o700));
  Object.assign(rig.agent, { paths: [rig.log, join(closed, '*.log')], stateDir: join(closed, 'state') });
  const output = await runAgent(rig, 1, '-check');
  assert.match(output, /^FAIL cannot read \S+access.log: .*permission/im);
  assert.match(output, /^FAIL cannot read \S+closed\S*: .*permission/im);
  assert.match(output, /^FAIL .*no permission to write in \S+closed; set stateDir/m);
});
