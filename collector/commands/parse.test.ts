import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { commandOf } from '../../shared/testing/process.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { encodingNamed } from '../parse/text/encoding.ts';
import { MAX_LINE_BYTES, openText, piecesOf } from './parse-input.ts';

function parse(
  args: string[],
  input: string | Buffer = '',
): { code: number | null; records: Record<string, unknown>[]; stderr: string } {
  const [program = '', ...before] = commandOf('collector');
  const { status, stdout, stderr } = spawnSync(program, [...before, 'parse', ...args], { input, maxBuffer: 1 << 26 });
  const lines = String(stdout).split('\n').slice(0, -1);
  return { code: status, records: lines.map((line) => JSON.parse(line)), stderr: String(stderr) };
}

function fileOf(name: string, content: string | Buffer): string {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  return path;
}

test("detects each file's type, gzipped or not, and closes the last event", () => {
  const access = fileOf('access.1', gzipSync(trafficLines(0, 10_000)));
  const errors = fileOf('error.log', '2026/03/04 05:06:07 [warn] 1#1: one\n  two');
  const { code, records, stderr } = parse(['-time-zone', 'Asia/Tokyo', access, errors]);
  assert.equal(stderr, `${access}: detected log type nginx\n${errors}: detected log type nginx-error\n`);
  assert.equal(code, 0);
  const { time, file, message } = records.pop() ?? {};
  assert.deepEqual([time, file, message], ['2026-03-03T20:06:07.000Z', errors, 'one\n  two']);
  assert.deepEqual(
    records.map(({ url }) => Number(String(url).split('/')[2])),
    [...Array(10_000).keys()],
  );
});

test('keeps the order of lines from several days, and numbers the rejects', () => {
  const lines = ['86400 1', '1 2', '', 'bad \x1b[2J', 'x'.repeat(3_000_000), '86400 3', 'worse'];
  const { code, records, stderr } = parse(['--log-format=$msec $status'], lines.join('\r\n'));
  assert.deepEqual([code, records.map(({ status }) => status)], [1, [1, 2, 3]]);
  assert.deepEqual(
    stderr.match(/^stdin: line \d+/gm),
    [4, 5, 7].map((line) => `stdin: line ${line}`),
  );
  assert.match(stderr, /bad \\x1B\[2J\n.*has 3000001 bytes/);
});

test('goes on after a file that is missing, torn or in another archive', () => {
  const torn = fileOf('torn.gz', gzipSync('200\n').subarray(0, 12));
  const zip = fileOf('a.zip', 'PK\x03\x04');
  const { code, records, stderr } = parse(['-log-format', '$status', `${zip}.none`, torn, zip, '-'], '404');
  assert.deepEqual([code, records.map(({ status }) => status)], [1, [404]]);
  assert.match(stderr, /a\.zip\.none: .*ENOENT.*\n.*torn\.gz: .*ends early.*\n.*compressed with zip/);
});

test('reads UTF-16 that has no byte order mark, as the agent does', () => {
  const { code, records } = parse([], Buffer.from(trafficLines(0, 3), 'utf16le'));
  assert.deepEqual([code, records.length], [0, 3]);
});

test('gives the size of a line that is too long, with or without a newline after it', () => {
  for (const end of ['', '\n']) {
    const { code, stderr } = parse(['-log-format', '$status'], 'x'.repeat(MAX_LINE_BYTES + 1) + end);
    assert.equal(code, 1);
    assert.match(stderr, new RegExp(`line 1: the line has ${MAX_LINE_BYTES + 1} bytes`));
  }
});

test('bad usage exits with 2, and a log of no known type with 1', () => {
  assert.equal(parse(['-log-type', 'ngnix']).code, 2);
  const { code, stderr } = parse([], 'hello\n');
  assert.equal(code, 1);
  assert.match(stderr, /no built-in type matches/);
});

test('pieces end at line ends however the bytes arrive', async () => {
  // In UTF-16, the two characters of the first line hold the bytes of a newline at an odd offset.
  const lines = ['\ufeff\u0a41\u4e00\u0a41\n', `${'x'.repeat(3 * MAX_LINE_BYTES)}\n`, 'last'];
  for (const name of ['utf-8', 'utf-16le', 'utf-16be']) {
    const encode = (text = ''): Buffer => {
      const bytes = Buffer.from(text, name === 'utf-8' ? name : 'utf16le');
      return name === 'utf-16be' ? bytes.swap16() : bytes;
    };
    const bytes = encode(lines.join(''));
    const parts: Buffer[] = [];
    for (let at = 0, size = 1; at < bytes.length; at += size, size = at < 20 ? 1 : 9999)
      parts.push(bytes.subarray(at, at + size));
    const { chunks, mark } = await openText(Readable.from(parts));
    const pieces = [];
    for await (const piece of piecesOf(chunks, encodingNamed(mark)))
      pieces.push(piece.overlong ? piece.length : piece.body);
    assert.deepEqual([mark, ...pieces], [name, encode(lines[0]), encode(lines[1]).length, encode(lines[2])]);
  }
});

test('says once that a format is ambiguous, and that its lines have no time', () => {
  const { code, records, stderr } = parse(
    ['-log-type', 'log4j', '-log-format', '%p %t %m%n'],
    'INFO a b c\n'.repeat(50_000),
  );
  assert.deepEqual([code, records.length], [0, 50_000]);
  assert.match(stderr, /^logFormat is ambiguous: %t and %m [^\n]*\nstdin: [^\n]*time of their arrival[^\n]*\n$/);
});

test('-envelope forces or forbids one', () => {
  const line = `${JSON.stringify({ log: '{"msg":"paid"}\n', stream: 'stdout', time: '2026-03-04T05:06:07Z' })}\n`;
  assert.equal(parse(['-envelope', 'docker'], line).records[0]?.message, 'paid');
  assert.equal(parse(['-envelope', 'none'], line).records[0]?.message, '{"msg":"paid"}');
  assert.equal(parse(['-envelope', 'tar'], line).code, 2);
});
