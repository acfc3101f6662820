import assert from 'node:assert/strict';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../shared/testing/folder.ts';
import { Running } from '../shared/testing/process.ts';
import { readStored } from '../shared/testing/rig.ts';
import { trafficLines } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';

async function demoUntil(t, shown, args = [], then = async (_demo) => {}) {
  const env = { ...process.env, TMPDIR: temporaryFolder() };
  // Only a stop that it can handle ends its two children.
  t.after(() => demo.stop());
  const demo = new Running(t, [process.execPath, '--import', 'tsx', 'scripts/demo.ts', ...args], { env });
  await waitFor(String(shown), () => shown.test(demo.stdout));
  await then(demo);
  const page = await fetch(/Page +(\S+)/.exec(demo.stdout)[1]);
  assert.match(page.headers.get('content-type'), /html/);
  assert.equal(await demo.stop(), 0);
  return readStored(/Storing +(\S+)\/<day>/.exec(demo.stdout)[1]);
}

test('the demo shows made-up traffic arriving, and where it is stored', async (t) => {
  assert.ok((await demoUntil(t, /^200\d\d records, 0 rejects +\{"time"/m)).length >= 20_000);
});

test('the demo reads a file that it is given, and off a terminal prints no line for further records', async (t) => {
  const file = join(temporaryFolder(), 'access.log');
  writeFileSync(file, trafficLines(0, 7));
  const stored = await demoUntil(t, /^7 records/m, [file], async (demo) => {
    const [, url, key] = /Page +(\S+)#key=(\S+)/.exec(demo.stdout);
    const status = async () => (await fetch(`${url}api/status`, { headers: { 'x-nginxpulse-key': key } })).json();
    // The demo looks once a second, so it sees some of these counts before the reject.
    for (let count = 8; count <= 11; count++) {
      appendFileSync(file, trafficLines(count, 1));
      await waitFor(`${count} records`, async () => (await status()).store.records === count);
    }
    appendFileSync(file, 'no line of an access log\n');
    await waitFor('the reject', () => /^11 records, 1 rejects/m.test(demo.stdout));
    assert.deepEqual(demo.stdout.match(/^[1-9]\d* records/gm), ['7 records', '11 records']);
  });
  assert.equal(stored.length, 11);
});
