import assert from 'node:assert/strict';
import { test } from 'node:test';
import { RULES } from './rules.ts';
import { decide } from './verdict.ts';

const FIRST_START = 1_000_000;
/** The time of the file, and of the stream's last write, unless a row says otherwise. */
const T = 2_000_000;

const live = {
  role: 'matched',
  liveName: 'a.log',
  matchedAs: 'a.log',
  isLive: true,
  isPacked: false,
  isSmall: false,
  isFresh: false,
  isTooOld: false,
  hasWholeLine: true,
  repeats: false,
  quietMs: 9000,
  mtime: T,
};
const rotated = { ...live, role: 'rotated', matchedAs: undefined, isLive: false };
const gzip = { ...rotated, isPacked: true };
const globbed = { ...live, matchedAs: 'a.log.1' };
const halfALine = { ...live, isSmall: true, hasWholeLine: false };
const other = { ...rotated, role: 'other', liveName: 'a-3.log' };

const stream = {
  streamId: 'long',
  streamName: 'a.log',
  likeness: 'same',
  location: 'unsearched',
  missingMs: Infinity,
  foundAt: T + 1,
  lastMtime: T,
  isTooShortToIdentify: false,
  awaitsReceipt: false,
  isSameFile: false,
  isTruncated: false,
  hasRotatedName: true,
  sharedHead: 'several lines',
  agreesSoFar: false,
  hasSamples: true,
  wasRewritten: false,
  wasSeenAsCopy: false,
};
const veryShort = {
  ...stream,
  streamId: 'short',
  isTooShortToIdentify: true,
  sharedHead: 'one line',
  lastMtime: T - 9,
};
const shorter = { ...stream, likeness: 'shorter' };
/** Only its first line says that the file is a copy of it. */
const barelyShorter = { ...shorter, sharedHead: 'part' };
const saved = { ...live, liveName: 'saved.log', matchedAs: 'saved.log' };
const copied = { ...shorter, hasRotatedName: false };
const original = { streamId: 'long', isPacked: false, relation: 'rotated', comparison: 'copied' };
const siblings = { isKnownLog: true, hasOlderFollowed: false, isLiveFileUnrotated: false };

const continues = (streamId) => ({ is: 'continues', streamId });
const [wait, ignore, archive] = ['wait', 'ignore', 'archive'].map((is) => ({ is }));
const newLog = { is: 'new', name: 'a.log' };

/** Under each rule: what happened, the evidence, and the verdict. */
const TABLE = {
  'same file': [
    ['a restart', { matches: [{ ...stream, isSameFile: true }] }, continues('long')],
    ['a restart after only a header was read', { matches: [{ ...veryShort, isSameFile: true }] }, continues('short')],
  ],
  'deleted after a copy': [
    ['nothing was written since', { file: { ...live, isLive: false, size: 90, copiedBytes: 90 } }, ignore],
    ['the server wrote on', { file: { ...live, isLive: false, size: 99, copiedBytes: 90 } }, { ...newLog, from: 90 }],
  ],
  'first line unfinished': [
    [
      'a slow copy has written half a line',
      { file: halfALine, matches: [{ ...stream, likeness: 'different', isSameFile: true }] },
      { ...wait, rewrites: 'long' },
    ],
  ],
  'same content': [
    [
      'a log of one line that rsync has put back',
      { matches: [{ ...veryShort, isCopiedBack: true }] },
      continues('short'),
    ],
    ['a copy after its original was truncated', { file: rotated, matches: [stream] }, continues('long')],
    [
      'the gzip of a header, which has its time',
      { file: gzip, matches: [{ ...veryShort, lastMtime: T + 0.2 }] },
      continues('short'),
    ],
  ],
  'known archive': [['an old file that was gzipped today', { file: gzip, isKnownArchive: true }, archive]],
  'truncated during the poll': [
    [
      'a copy whose original is empty by now',
      { file: globbed, originals: [{ ...original, comparison: 'truncated' }] },
      wait,
    ],
  ],
  copy: [
    [
      'a copy before the truncation',
      { file: { ...globbed, isFresh: true }, originals: [original] },
      { ...wait, copyOf: 'long' },
    ],
    ['a copy that no truncation followed', { file: globbed, originals: [original] }, { ...ignore, copyOf: 'long' }],
    [
      'a copy under an unrelated name',
      { originals: [{ ...original, relation: 'none' }] },
      { ...ignore, copyOf: 'long' },
    ],
    ['a gzip beside its plain file', { file: gzip, originals: [original] }, { ...ignore, copyOf: 'long' }],
    ['a gzip of a file with no verdict yet', { file: gzip, originals: [{ ...original, streamId: undefined }] }, wait],
    [
      'a small plain file whose gzip is followed',
      { file: { ...globbed, isSmall: true }, originals: [{ ...original, isPacked: true, relation: 'packed' }] },
      { ...ignore, copyOf: 'long' },
    ],
  ],
  'copy or new log': [
    [
      'a new log with the header of another',
      { file: { ...live, isSmall: true, isFresh: true }, originals: [{ ...original, relation: 'none' }] },
      wait,
    ],
    [
      'a small copy under a glob',
      { file: { ...globbed, isSmall: true, isFresh: true }, originals: [original] },
      { ...wait, copyOf: 'long' },
    ],
  ],
  'very short stream': [
    ['a rotation after only a header was read', { file: rotated, matches: [veryShort] }, continues('short')],
    [
      'the same, though a later stream begins alike',
      { file: rotated, matches: [barelyShorter, veryShort] },
      continues('short'),
    ],
  ],
  'unfinished packing': [['gzip at work', { file: gzip, matches: [{ ...stream, likeness: 'unfinished' }] }, wait]],
  'short copy': [
    ['lines came between copy and truncation', { file: { ...rotated, mtime: T + 9000 }, matches: [shorter] }, archive],
    ['those lines have no receipt yet', { file: rotated, matches: [{ ...shorter, awaitsReceipt: true }] }, wait],
    ['it shares more than a header with the longer stream', { file: rotated, matches: [shorter, veryShort] }, archive],
    [
      'it was seen to be a copy',
      { file: rotated, matches: [{ ...barelyShorter, wasSeenAsCopy: true }, veryShort] },
      archive,
    ],
    [
      'it was made while the longer stream was followed',
      { file: rotated, matches: [{ ...barelyShorter, foundAt: T }, veryShort] },
      archive,
    ],
    [
      'it is older than the very short stream',
      { file: rotated, matches: [barelyShorter, { ...veryShort, lastMtime: T + 1 }] },
      archive,
    ],
  ],
  'agrees so far': [
    ['a slow copy over the log', { matches: [{ ...shorter, agreesSoFar: true }] }, { ...ignore, rewrites: 'long' }],
    [
      'the same under -once',
      { mayWait: false, matches: [{ ...shorter, agreesSoFar: true }] },
      { ...ignore, rewrites: 'long' },
    ],
  ],
  'old copy': [
    [
      'its lines are those that were read',
      { file: saved, matches: [{ ...copied, agreesSoFar: true }] },
      { ...ignore, copyOf: 'long' },
    ],
    [
      'it is older than the last write, after a lost checkpoint',
      { file: saved, matches: [{ ...copied, hasSamples: false }] },
      { ...ignore, copyOf: 'long' },
    ],
  ],
  'written again': [['scp has begun to replace the log', { matches: [{ ...shorter, missingMs: 1000 }] }, wait]],
  'too old to unpack': [
    ['an old gzip under a pattern', { file: { ...globbed, isPacked: true, isTooOld: true } }, archive],
  ],
  'new log': [
    [
      'a server that writes on in a copy of its log',
      { originals: [{ ...original, relation: 'none', comparison: 'different', sharedBytes: 70_000 }] },
      { ...newLog, from: 70_000 },
    ],
    [
      'a log with the long banner of one that is gone',
      { file: saved, matches: [copied] },
      { ...newLog, name: 'saved.log' },
    ],
    [
      'a second heartbeat',
      { file: { ...live, repeats: true }, originals: [{ ...original, relation: 'none' }] },
      newLog,
    ],
    ['a log that repeats the lines of its last file', { originals: [{ ...original, relation: 'successor' }] }, newLog],
    [
      'a log that was rotated before it had been written again to the offset',
      { file: { ...live, isLive: false }, matches: [{ ...shorter, agreesSoFar: true }] },
      newLog,
    ],
    [
      'half a line that has waited for partialLineTimeout',
      { file: { ...halfALine, quietMs: 60_000 }, matches: [{ ...stream, likeness: 'different', isSameFile: true }] },
      newLog,
    ],
    ['the first sight of a log', {}, newLog],
    ['a log that stayed shorter than before', { matches: [{ ...shorter, missingMs: 5000 }] }, newLog],
    ['a shorter log under -once', { mayWait: false, matches: [{ ...shorter, missingMs: 0 }] }, newLog],
    [
      'a log with the header of another, under -once',
      {
        mayWait: false,
        file: { ...live, isSmall: true, isFresh: true },
        originals: [{ ...original, relation: 'none' }],
      },
      newLog,
    ],
    [
      'a small matched file that stayed like another',
      { file: { ...live, isSmall: true }, originals: [original] },
      newLog,
    ],
  ],
  'next in a series': [
    ['a-3.log after a-2.log', { file: other, siblings: { ...siblings, seriesStreamName: 'a.log' } }, newLog],
  ],
  'another log': [
    ['a neighbour in the folder', { file: other }, ignore],
    [
      'an old file of the series',
      { file: { ...other, mtime: FIRST_START - 1 }, siblings: { ...siblings, seriesStreamName: 'a.log' } },
      ignore,
    ],
  ],
  'before the first start': [
    ['the first start itself', { phase: 'first start', file: rotated }, archive],
    ['an old file that turns up later', { file: { ...rotated, mtime: FIRST_START - 1 } }, archive],
    [
      'an old file after a lost checkpoint',
      {
        phase: 'checkpoint lost',
        file: { ...rotated, mtime: FIRST_START - 1 },
        siblings: { ...siblings, hasOlderFollowed: true },
      },
      archive,
    ],
  ],
  'packed with no rotation': [
    ['a restored archive', { file: gzip, siblings: { ...siblings, isLiveFileUnrotated: true } }, archive],
  ],
  'packed with no log': [
    ['an archive of a log that is not there', { file: gzip, siblings: { ...siblings, isKnownLog: false } }, ignore],
  ],
  'rotated unseen': [
    [
      'a file of which a copy is followed',
      { file: gzip, originals: [{ ...original, relation: 'none', comparison: 'different', sharedBytes: 9000 }] },
      { ...newLog, from: 9000 },
    ],
    [
      'the copy of a log that was written again in part',
      { file: { ...rotated, mtime: T + 1 }, matches: [{ ...shorter, wasRewritten: true }] },
      newLog,
    ],
    ['two rotations during a stop', { phase: 'restart', file: rotated }, newLog],
    ['the same with gzip', { phase: 'restart', file: gzip }, newLog],
    [
      'a file with an old time after a followed file',
      { file: { ...rotated, mtime: 1 }, siblings: { ...siblings, hasOlderFollowed: true } },
      newLog,
    ],
    [
      'a later file with only the header of a stream',
      { file: { ...rotated, mtime: T + 1 }, matches: [barelyShorter] },
      newLog,
    ],
    [
      'a file from long after the last write of a longer stream',
      { file: { ...rotated, mtime: T + 11_000 }, matches: [shorter] },
      newLog,
    ],
  ],
};

const usual = {
  phase: 'running',
  mayWait: true,
  partialLineTimeoutMs: 60_000,
  firstStartAt: FIRST_START,
  file: live,
  matches: [],
  siblings,
};

for (const [rule, rows] of Object.entries(TABLE)) {
  for (const [situation, evidence, verdict] of rows) {
    test(`${rule}: ${situation}`, () => {
      // JSON leaves out the keys that are undefined.
      assert.deepEqual(JSON.parse(JSON.stringify(decide(RULES, { ...usual, ...evidence }))), { rule, verdict });
    });
  }
}

test('every rule has a row, and the rules are in the order of their passes', () => {
  assert.deepEqual(
    Object.keys(TABLE),
    RULES.map(({ name }) => name),
  );
  assert.deepEqual(
    RULES,
    RULES.toSorted((a, b) => a.pass - b.pass),
  );
});

test('its inode does not prove that a file still holds a very short stream', () => {
  const sameInode = { ...veryShort, isSameFile: true };
  const firstPass = RULES.filter(({ pass }) => pass === 1);
  for (const change of [
    { isTruncated: true },
    { location: 'missing' },
    { location: 'gone' },
    { likeness: 'different' },
  ])
    assert.equal(decide(firstPass, { ...usual, matches: [{ ...sameInode, ...change }] }), undefined);
});
