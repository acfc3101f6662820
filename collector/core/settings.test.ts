import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { commandOf, Running } from '../../shared/testing/process.ts';

test("every command that reads the config hides a secret in a site's fault, and names the file", async (t) => {
  const dataDir = temporaryFolder();
  const file = join(dataDir, 'config.json');
  const websites = [{ name: 'Main', logType: 'q8Zk-3vT0pL9xW2mR7cY4nB6' }];
  writeFileSync(file, JSON.stringify({ system: { dataDir }, websites }));
  for (const command of [[], ['-check'], ['-once'], ['query'], ['replay']]) {
    const running = new Running(t, [...commandOf('collector'), ...command, '-config', file]);
    assert.equal(await running.exited, 2, running.stderr);
    assert.doesNotMatch(running.stdout + running.stderr, /q8Zk/, `${command} shows the secret`);
    assert.match(running.stderr, /config\.json: site .*\*\*\*.* is unknown/);
  }
});
