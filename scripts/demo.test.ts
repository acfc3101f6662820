import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../shared/testing/folder.ts';
import { Running } from '../shared/testing/process.ts';
import { readStored } from '../shared/testing/rig.ts';
import { trafficLines } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';

async function demoUntil(t, shown, ...args) {
  const env = { ...process.env, TMPDIR: temporaryFolder() };
  // Only a stop that it can handle ends its two children.
  t.after(() => demo.stop());
  const demo = new Running(t, [process.execPath, '--import', 'tsx', 'scripts/demo.ts', ...args], { env });
  await waitFor(String(shown), () => shown.test(demo.stdout));
  const page = await fetch(/Page +(\S+)/.exec(demo.stdout)[1]);
  assert.match(page.headers.get('content-type'), /html/);
  assert.equal(await demo.stop(), 0);
  return readStored(/Storing +(\S+)\/<day>/.exec(demo.stdout)[1]);
}

test('the demo shows made-up traffic arriving, and where it is stored', async (t) => {
  assert.ok((await demoUntil(t, /^200\d\d records, 0 rejects +\{"time"/m)).length >= 20_000);
});

test('the demo reads a file that it is given', async (t) => {
  const file = join(temporaryFolder(), 'access.log');
  writeFileSync(file, trafficLines(0, 7));
  assert.equal((await demoUntil(t, /^7 records/m, file)).length, 7);
});
