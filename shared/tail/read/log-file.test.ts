import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { needProgram } from '../../testing/debian.ts';
import { temporaryFolder } from '../../testing/folder.ts';
import { bytesAt } from './content.ts';
import { LogFile } from './log-file.ts';

function fileWith(data) {
  const path = join(temporaryFolder(), 'a.log');
  writeFileSync(path, data);
  return LogFile.at(path);
}

const headOf = async (data, compression) => (await fileWith(data)).readHead(compression);

test('a file that is kept open is read after its deletion', async () => {
  const file = await fileWith('one\n');
  await file.keepOpen();
  rmSync(file.path);
  assert.equal(String(await bytesAt(file, 0, 10)), 'one\n');
  file.close();
});

test('another file that has taken the path is not read', async () => {
  const file = await fileWith('one\n');
  renameSync((await fileWith('two\n')).path, file.path);
  await assert.rejects(bytesAt(file, 0, 10), { code: 'ENOENT' });
});

test('a gzip is read forward and backward, and tells when it ends early', async () => {
  const text = Array.from({ length: 100_000 }, (_, index) => `line ${index}\n`).join('');
  const packed = gzipSync(text);
  const file = await fileWith(packed.subarray(0, packed.length >> 1));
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
  assert.equal(String((await headOf(packed, 'auto')).head), 'one\n');
  assert.deepEqual((await headOf(packed, 'none')).head, packed);
  await assert.rejects(headOf('one\n', 'gz'), /it is not gzip/);
  await assert.rejects(headOf(Buffer.from('504b03041400', 'hex')), /a tar or zip archive/);
});

test('a tar is no log, packed or not', async () => {
  const { path } = await fileWith('one\n');
  for (const flags of ['c', 'cz'])
    await assert.rejects(headOf(execFileSync('tar', [flags, '-P', path])), /a tar or zip archive/);
});

for (const [tool, debianPackage] of [['xz', 'xz-utils'], ['zstd'], ['bzip2']]) {
  test(`${tool} is read forward and backward, and tells when it ends early or is damaged`, async (t) => {
    if (!needProgram(t, tool, debianPackage)) return;
    const text = Array.from({ length: 100_000 }, (_, index) => `line ${index}\n`).join('');
    const packed = execFileSync(tool, ['-1'], { input: text });
    const read = async (bytes, offsets) => {
      const file = await fileWith(bytes);
      await file.readHead();
      return file.withContent(async (content) => {
        const parts = [];
        for (const at of offsets) parts.push(String(await bytesAt(content, at, 50)));
        return { parts, damage: content.damage };
      });
    };
    const offsets = [300_000, 900_000, 2000, 0, text.length - 7];
    assert.deepEqual(await read(packed, offsets), {
      parts: offsets.map((at) => text.slice(at, at + 50)),
      damage: undefined,
    });
    assert.match((await read(packed.subarray(0, packed.length >> 1), [text.length])).damage, /ends early/);
    assert.match((await read(Buffer.from(packed).fill(1, 5000, 5100), [2 * text.length])).damage, /is damaged/);
  });
}

test('a read that is under way when the unpacking is stopped fails, and does not pass for the end', async (t) => {
  if (!needProgram(t, 'xz', 'xz-utils')) return;
  const file = await fileWith(execFileSync('xz', { input: 'line\n'.repeat(100_000) }));
  await file.readHead();
  const content = file.content();
  const reading = bytesAt(content, 400_000, 50);
  content.stopUnpacking();
  await assert.rejects(reading, { code: 'ENOENT' });
});
