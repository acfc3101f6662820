import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { editFile } from './edit-file.ts';

const NOBODY = 65_534;
const isRoot = process.getuid?.() === 0;

const addTo = (file: string, more = '站') => editFile(file, (text) => ({ text: text + more, notes: [] }));

function fileWith(content: string | Buffer): string {
  const file = join(temporaryFolder(), 'c.json');
  fs.writeFileSync(file, content, { mode: 0o600 });
  return file;
}

async function withoutRoot(work: () => Promise<void>): Promise<void> {
  if (isRoot) process.seteuid(NOBODY);
  await work().finally(() => isRoot && process.seteuid(0));
}

test('the encoding and the byte order mark stay', async () => {
  const wide = (text: string): Buffer => Buffer.from(text, 'utf16le');
  for (const encode of [(text: string) => Buffer.from(text), wide, (text: string) => wide(text).swap16()]) {
    for (const mark of ['', '\uFEFF']) {
      const file = fileWith(encode(`${mark}{}`));
      await addTo(file);
      assert.deepEqual(fs.readFileSync(file), encode(`${mark}{}站`));
    }
  }
});

test('a link, the owner, the group and the mode stay, and no other file is left or touched', async () => {
  const file = fileWith('a');
  fs.writeFileSync(`${file}.tmp`, "the operator's own");
  if (isRoot) fs.chownSync(file, 1234, 4321);
  fs.chmodSync(file, 0o440);
  const link = join(temporaryFolder(), 'link.json');
  fs.symlinkSync(file, link);
  const before = fs.statSync(file);
  assert.deepEqual((await addTo(link)).notes, []);
  const after = fs.statSync(file);
  assert.deepEqual([after.uid, after.gid, after.mode], [before.uid, before.gid, before.mode]);
  assert.notEqual(after.ino, before.ino);
  assert.deepEqual([fs.readlinkSync(link), fs.readFileSync(file, 'utf8')], [file, 'a站']);
  assert.deepEqual(fs.readdirSync(dirname(file)), ['c.json', 'c.json.tmp']);
});

test('a file that all can read, or that has another name, gets a note', async () => {
  const file = fileWith('a');
  fs.chmodSync(file, 0o644);
  fs.linkSync(file, `${file}.other`);
  assert.match((await addTo(file)).notes.join('\n'), /every user read its keys.*\n.*hard links/);
});

test('an edit waits for the one that holds the lock, and builds on its text', async () => {
  const file = fileWith('a');
  fs.writeFileSync(`${file}.lock`, '');
  const waiting = addTo(file, 'c');
  fs.writeFileSync(file, 'ab');
  fs.rmSync(`${file}.lock`);
  await waiting;
  assert.equal(fs.readFileSync(file, 'utf8'), 'abc');
});

test('the lock of a killed command is named, with the remedy', async () => {
  const file = fileWith('a');
  fs.writeFileSync(`${file}.lock`, '');
  fs.utimesSync(`${file}.lock`, 1, 1);
  await assert.rejects(addTo(file), /has left \S+c\.json\.lock.*delete that file/);
});

test('a folder that is not writable is named, and nothing changes', async () => {
  const file = fileWith('a');
  fs.chmodSync(file, 0o666);
  fs.chmodSync(dirname(file), 0o555);
  await withoutRoot(() => assert.rejects(addTo(file), /may not replace files in \S+ Run the command with sudo/));
  fs.chmodSync(dirname(file), 0o700);
  assert.equal(fs.readFileSync(file, 'utf8'), 'a');
});

test("a user who can't keep the owner changes nothing", { skip: !isRoot && 'it needs two users' }, async () => {
  const file = fileWith('a');
  fs.chmodSync(file, 0o666);
  fs.chmodSync(dirname(file), 0o777);
  await withoutRoot(() => assert.rejects(addTo(file), /the old one's owner and group/));
  assert.deepEqual([fs.readFileSync(file, 'utf8'), fs.readdirSync(dirname(file))], ['a', ['c.json']]);
});
