import assert from 'node:assert/strict';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { temporaryFolder } from '../../testing/folder.ts';
import { encoded, encodingOf } from './lines.ts';
import { LogFile } from './log-file.ts';
import { positionAt } from './position.ts';
import { readLines } from './read-lines.ts';

/** Reads from the offset. `replacement` is written over the file after the position's mark was taken. */
async function read(data, { offset = 0, replacement, ...limits } = {}) {
  const path = join(temporaryFolder(), 'a.log');
  writeFileSync(path, data);
  const file = await LogFile.at(path);
  const { head } = await file.readHead();
  const from = await positionAt(file.content(), offset);
  if (replacement) writeFileSync(path, replacement);
  const end = file.isPacked ? Infinity : statSync(path).size;
  const request = {
    content: file.content(),
    from,
    end,
    newline: encoded('\n', encodingOf(head)),
    takesPartialLine: false,
  };
  const result = await readLines(
    { ...request, lines: 100, bytes: 4096, lineBytes: 100, ...limits },
    Buffer.alloc(8192),
  );
  if (result.kind !== 'lines') return result;
  assert.deepEqual(result.to, await positionAt(file.content(), result.to.offset));
  const { body, to, skip, overlong, more } = result;
  return {
    text: body.toString('latin1'),
    end: to.offset,
    ...(skip && { skip }),
    ...(overlong && { overlong }),
    ...(more && { more }),
  };
}

test('whole lines are read up to the limits, from a plain file and from a gzip', async () => {
  for (const data of ['one\ntwo\nthree\n', gzipSync('one\ntwo\nthree\n')]) {
    assert.deepEqual(await read(data, { offset: 4 }), { text: 'two\nthree\n', end: 14 });
    assert.deepEqual(await read(data, { lines: 2 }), { text: 'one\ntwo\n', end: 8, more: true });
    assert.deepEqual(await read(data, { bytes: 7 }), { text: 'one\n', end: 4, more: true });
  }
});

test('a last line with no newline is read only when that is asked for', async () => {
  assert.deepEqual(await read('one\ntw', { offset: 4 }), { kind: 'end', size: 6, partialBytes: 2 });
  assert.deepEqual(await read('one\ntw', { offset: 4, takesPartialLine: true }), { text: 'tw', end: 6 });
});

test('of a line that is too long, the beginning is read and the rest is passed', async () => {
  const data = `${'x'.repeat(20_000)}\nnext\n`;
  assert.deepEqual(await read(data, { lineBytes: 5 }), { text: 'xxxxx', end: 20_001, overlong: true, more: true });
});

test('a hole is skipped, and zeros at the end are no line', async () => {
  const hole = '\0'.repeat(50_000);
  assert.deepEqual(await read(`${hole}one\n`), { text: 'one\n', end: 50_004, skip: 50_000 });
  assert.deepEqual(await read(`one\n${hole}`, { offset: 4 }), { kind: 'end', size: 50_004, partialBytes: 0 });
});

test('in UTF-16, a newline counts only at the start of a character', async () => {
  // The bytes of U+0A41 and U+4100 have those of a newline between them.
  const line = Buffer.from('\ufeff\u0a41\u4100\n', 'utf16le');
  const data = Buffer.concat([line, Buffer.from('more', 'utf16le')]);
  assert.deepEqual(await read(data, { lines: 1 }), { text: line.toString('latin1'), end: 8 });
});

test('nothing is read from a file whose bytes before the offset have changed', async () => {
  for (const replacement of ['ONE\ntwo\n', 'on'])
    assert.deepEqual(await read('one\ntwo\n', { offset: 4, replacement }), { kind: 'replaced' });
});
