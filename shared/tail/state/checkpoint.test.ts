import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../testing/folder.ts';
import { loggerInto } from '../../testing/logger.ts';
import { Checkpoint } from './checkpoint.ts';
import { readHint, writeHint } from './hint.ts';

const digest = { length: 100, sum: 'abc' };
const trace = { inode: '12', birth: 3, size: 900, mtime: 4.5 };
const stream = {
  id: 'stream-1',
  name: '/logs/a.log',
  committed: { offset: 700, mark: { head: digest, tail: digest } },
  origin: 500,
  lead: digest,
  seen: 900,
  trace,
  foundAt: 6,
};
const whole = {
  ...stream,
  path: '/logs/a.log.1',
  firstSentAt: 7,
  receiptAt: 8,
  takenBy: 'one',
  owesEarlier: true,
  unpacked: true,
};
/** Version 1, with every key. */
const RELEASED = {
  version: 1,
  since: 1,
  confirmed: true,
  left: ['key:1'],
  streams: [
    { whole: { ...stream, id: 'stream-0', goneAt: 9 } },
    { whole, earlier: { ...stream, id: 'stream-1-earlier' } },
  ],
};

function open(text, messages) {
  const file = join(temporaryFolder(), 'route.json');
  writeFileSync(file, text);
  return { file, checkpoint: new Checkpoint(file, loggerInto(messages), 1000) };
}

test('a checkpoint of version 1 is saved as it was read', async () => {
  const { file, checkpoint } = open(JSON.stringify(RELEASED));
  assert.deepEqual(
    [...checkpoint.streams.values()].map(({ location }) => location.is),
    ['gone', 'unsearched'],
  );
  writeFileSync(file, '');
  assert.ok(await checkpoint.save());
  assert.deepEqual(JSON.parse(readFileSync(file, 'utf8')), RELEASED);
});

test('a hint keeps the layout that stored cursors have', () => {
  const hint = JSON.stringify([1, trace, digest, [1, 2, 500, true, 6, 10]]);
  assert.equal(writeHint({ state: whole, changedWhileShortAt: 10 }, 1, 2), hint);
  const times = { firstStartAt: 1, sentAt: 2, foundAt: 6, changedWhileShortAt: 10 };
  assert.deepEqual(readHint({ hint }), { trace, lead: digest, origin: 500, owesEarlier: true, ...times });
  assert.equal(readHint({ hint: '8388608' }), undefined);
});

test('a damaged checkpoint gives a warning, and one of a newer version an error', () => {
  const messages = [];
  assert.ok(open('\0\0\0', messages).checkpoint.isNew);
  assert.match(messages.join(), /is unreadable, so the collector's cursors take its place/);
  assert.throws(() => open('{"version":2}'), /written by a newer version/);
});

test('a checkpoint that can not be saved is logged once, and tried again', async () => {
  const messages = [];
  const { file } = open('', []);
  const checkpoint = new Checkpoint(join(file, 'route.json'), loggerInto(messages), 1000);
  assert.deepEqual([await checkpoint.save(), await checkpoint.save(), checkpoint.isDirty], [false, false, true]);
  assert.equal(messages.length, 1);
});
