import assert from 'node:assert/strict';
import { renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { temporaryFolder } from '../../testing/folder.ts';
import { bytesAt } from './content.ts';
import { LogFile } from './log-file.ts';

function fileWith(data) {
  const path = join(temporaryFolder(), 'a.log');
  writeFileSync(path, data);
  return new LogFile(path, statSync(path));
}

test('a file that is kept open is read after its deletion', async () => {
  const file = fileWith('one\n');
  file.keepOpen();
  rmSync(file.path);
  assert.equal(String(await bytesAt(file, 0, 10)), 'one\n');
  file.close();
});

test('another file that has taken the path is not read', async () => {
  const file = fileWith('one\n');
  renameSync(fileWith('two\n').path, file.path);
  await assert.rejects(bytesAt(file, 0, 10), { code: 'ENOENT' });
});

test('a gzip is read forward and backward, and tells when it ends early', async () => {
  const text = Array.from({ length: 100_000 }, (_, index) => `line ${index}\n`).join('');
  const packed = gzipSync(text);
  const file = fileWith(packed.subarray(0, packed.length >> 1));
  await file.readHead();
  const content = file.content();
  for (const at of [300_000, 400_000, 2000, 0])
    assert.equal(String(await bytesAt(content, at, 50)), text.slice(at, at + 50));
  assert.equal(content.damage, undefined);
  assert.equal((await bytesAt(content, text.length - 50, 50)).length, 0);
  assert.match(content.damage, /ends early/);
});

test('the compression setting decides how the first bytes are taken', async () => {
  const packed = gzipSync('one\n');
  assert.equal(String((await fileWith(packed).readHead('auto')).head), 'one\n');
  assert.deepEqual((await fileWith(packed).readHead('none')).head, packed);
  await assert.rejects(fileWith('one\n').readHead('gz'), /it is not gzip/);
  await assert.rejects(fileWith(Buffer.from('28b52ffd0000', 'hex')).readHead(), /compressed with zstd/);
});
