import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Selection } from './selection.ts';

test('a path that is optional, or named and excluded, is not missed', () => {
  const fileSets = [
    { paths: ['/logs/a.log', '/logs/b.log', '/logs/shop.log', '/other/*.log'], exclude: ['shop*'] },
    { paths: ['/logs/former.log'], isOptional: true },
  ];
  const selection = new Selection({ fileSets });
  assert.deepEqual(selection.unmatched(['/logs/a.log']), ['/logs/b.log', '/other/*.log']);
  assert.deepEqual([selection.entries.length, selection.matches('/logs/former.log')], [3, true]);
});
