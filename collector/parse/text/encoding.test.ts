import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';

const logFormat = '$status $remote_user';

function usersOf(log: Buffer, encoding?: string): unknown[] {
  const { records, rejects } = parseAll({ logFormat, encoding }, log);
  assert.deepEqual(rejects, []);
  return records.map(({ user }) => user);
}

test('each encoding gives its text, and \\xNN for a byte that is not valid in it', () => {
  for (const [encoding, hex, text] of [
    ['UTF8', 'e4b8ad61ffe4b8', '中a\\xFF\\xE4\\xB8'],
    ['utf-8', 'c0afeda080', '\\xC0\\xAF\\xED\\xA0\\x80'],
    ['GBK', 'd6d0cec49439fc36d6', '中文😀\\xD6'],
    ['windows-1252', '80e493', '€ä“'],
    ['latin1', 'e4', 'ä'],
    ['shift_jis', '955c7f1a', '表\x7f\x1a'],
    ['big5', 'a4a4', '中'],
    ['windows-1251', 'c0ff', 'Ая'],
  ] as const) {
    const line = Buffer.concat([Buffer.from('200 '), Buffer.from(hex, 'hex'), Buffer.from('\n')]);
    // Enough lines for both back ends.
    assert.deepEqual(usersOf(Buffer.concat(Array(50).fill(line)), encoding), Array(50).fill(text), encoding);
  }
});

test('a byte order mark beats the setting, and a newline counts only at a character boundary', () => {
  const text = '\ufeff200 \u0a41\u4100\u0a41\r\n\r\n404 😀';
  const wide = Buffer.from(text, 'utf16le');
  for (const log of [Buffer.from(text), wide, Buffer.from(wide).swap16()]) {
    assert.deepEqual(usersOf(log, 'gbk'), ['\u0a41\u4100\u0a41', '😀']);
  }
});

test('marks of joined files, and zeros left by a truncation, are skipped', () => {
  assert.deepEqual(usersOf(Buffer.from('200 a\n\ufeff200 b\n\0\0\x00200 c\n')), ['a', 'b', 'c']);
});

test('an unknown encoding is refused with some that are known', () => {
  assert.throws(() => usersOf(Buffer.of(), 'ansi'), /encoding "ansi" is unknown.*windows-1252/);
});
