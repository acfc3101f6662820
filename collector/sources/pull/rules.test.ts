import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decide } from '../../../shared/tail/identify/verdict.ts';
import { REMOTE_RULES } from './rules.ts';

const file = { matchedAs: 'a.log', isOldRotation: false };
const oldRotation = { ...file, isOldRotation: true };
const same = { streamId: 'one', likeness: 'same', missingMs: Infinity, isCopied: false };
const shorter = { ...same, likeness: 'shorter' };
const newLog = { is: 'new', name: 'a.log' };

const TABLE = [
  ['same content', { matches: [same] }, { is: 'continues', streamId: 'one' }],
  ['same content', { file: oldRotation, matches: [same] }, { is: 'continues', streamId: 'one' }],
  ['short copy', { matches: [{ ...shorter, isCopied: true }] }, { is: 'ignore', copyOf: 'one' }],
  ['written again', { matches: [{ ...shorter, missingMs: 4999 }] }, { is: 'wait' }],
  ['before the first start', { file: oldRotation }, { is: 'archive' }],
  ['new log', {}, newLog],
  ['new log', { matches: [{ ...shorter, missingMs: 5000 }] }, newLog],
  ['new log', { mayWait: false, matches: [{ ...shorter, missingMs: 0 }] }, newLog],
];

test('each rule decides its rows, and has at least one', () => {
  for (const [rule, evidence, verdict] of TABLE)
    assert.deepEqual(decide(REMOTE_RULES, { mayWait: true, file, matches: [], ...evidence }), { rule, verdict });
  assert.deepEqual(
    [...new Set(TABLE.map(([rule]) => rule))],
    REMOTE_RULES.map(({ name }) => name),
  );
});
