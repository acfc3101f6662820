import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { replaceFileSync } from './replace-file-sync.ts';

test('what a crash left behind gives the new file neither its content nor its mode', () => {
  const folder = temporaryFolder();
  const path = join(folder, 'key');
  writeFileSync(`${path}.unfinished`, 'longer than the new', { mode: 0o644 });
  replaceFileSync(path, Buffer.from('new'), { mode: 0o600 });
  assert.deepEqual([readFileSync(path, 'utf8'), statSync(path).mode & 0o777], ['new', 0o600]);
  assert.deepEqual(readdirSync(folder), ['key']);
});

test('a failure leaves no copy of the content', () => {
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'key'));
  assert.throws(() => replaceFileSync(join(folder, 'key'), Buffer.from('new'), { mode: 0o600 }), { code: 'EISDIR' });
  assert.deepEqual(readdirSync(folder), ['key']);
});
