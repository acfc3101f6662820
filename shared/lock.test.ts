import assert from 'node:assert/strict';
import { readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { FolderInUse, lockFolder } from './lock.ts';
import { temporaryFolder } from './testing/folder.ts';
import { Running } from './testing/process.ts';
import { waitFor } from './testing/wait.ts';

test('a second holder is refused by any path, until the first lets go', async () => {
  const folder = temporaryFolder();
  const link = join(temporaryFolder(), 'link');
  symlinkSync(folder, link);
  const lock = await lockFolder(folder);
  await assert.rejects(lockFolder(link), FolderInUse);
  lock.release();
  assert.deepEqual(readdirSync(folder), []);
  (await lockFolder(link)).release();
});

test('a holder that was killed blocks nothing', async (t) => {
  const folder = temporaryFolder();
  const script = `import { lockFolder } from '${new URL('./lock.ts', import.meta.url)}';
    await lockFolder(process.argv[1]); console.log('held'); setInterval(() => {}, 1000);`;
  const holder = new Running(t, [process.execPath, '--import', 'tsx', '--input-type=module', '-e', script, folder]);
  await waitFor('the lock', () => holder.stdout.includes('held'));
  await assert.rejects(lockFolder(folder), FolderInUse);
  await holder.stop('SIGKILL');
  (await lockFolder(folder)).release();
});

test('a holder in another container counts while its heart beats', { skip: process.platform !== 'linux' }, async () => {
  const folder = temporaryFolder();
  const path = join(folder, 'lock');
  writeFileSync(path, '{"version":1,"network":"net:[1]"}\n');
  const heart = setInterval(() => utimesSync(path, new Date(), new Date()), 20);
  await assert.rejects(lockFolder(folder), FolderInUse).finally(() => clearInterval(heart));
  (await lockFolder(folder)).release();
});
