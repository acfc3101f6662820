import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { seededRandom, upTo } from '../../shared/testing/traffic.ts';
import { DirectReader, MIN_DIRECT_BYTES, PAGE_BYTES, TRANSFER_BYTES } from './direct-io.ts';
import { realDisk } from './disk.ts';

test('appends of any size and at any offset are read back as they were written, also between them', async () => {
  const [below, path] = [seededRandom(1), join(temporaryFolder(), 'segment')];
  const file = await realDisk.open(path, { isAppended: true });
  const sizes = [
    MIN_DIRECT_BYTES,
    1,
    MIN_DIRECT_BYTES - 1,
    200 * PAGE_BYTES + 5,
    2 * TRANSFER_BYTES + 77,
    0,
    ...upTo(8).map(() => below(1 << 20)),
  ];
  let written = Buffer.alloc(0);
  for (const size of sizes) {
    const bytes = Buffer.alloc(size, `${below(1e9)} is no multiple of a page`);
    const [a, b] = [below(size + 1), below(size + 1)].sort((x, y) => x - y);
    await file.write([bytes.subarray(0, a), bytes.subarray(a, b), bytes.subarray(b)], written.length);
    await file.sync();
    written = Buffer.concat([written, bytes]);
    assert.ok(readFileSync(path).equals(written), `after ${size} bytes`);
  }
  await file.close();

  // Only some file systems are read in this way.
  const reader = await DirectReader.open(path);
  for (let at = 0; reader && at < written.length; at += 999_983) {
    const expected = written.subarray(at, at + 999_983);
    assert.ok((await reader.read(at, expected.length)).equals(expected));
  }
  assert.equal(await reader?.read(written.length - 1, 2), undefined);
  await reader?.close();
});
