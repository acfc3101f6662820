import assert from 'node:assert/strict';
import { test } from 'node:test';
import { byAge, liveNamesOf, mayBeRotatedFrom } from './names.ts';

test('a number or a date at the end of a name is what a rotation added', () => {
  const shortest = {
    'a.log.1': 'a.log',
    'a.log.12.gz': 'a.log',
    'a.log.gz': 'a.log',
    'a.log-20260304': 'a.log',
    'a.log.2026-03-04-13.gz': 'a.log',
    'a.log-04.03.2026': 'a.log',
    'a.log.1772582400': 'a.log',
    'a.log': undefined,
    'a.log.8080': undefined,
    'a-2.log': undefined,
  };
  for (const [name, live] of Object.entries(shortest)) assert.equal(liveNamesOf(name)[0], live, name);
});

test('a name may be a rotation if it adds only numbers, old or bak, in any folder', () => {
  for (const name of ['/logs/a-2.log', '/logs/a.2026-03-04.log.gz', '/logs/a.log.old', '/old/a.log.1'])
    assert.ok(mayBeRotatedFrom(name, '/logs/a.log'), name);
  for (const name of ['/logs/a.log', '/old/a.log', '/logs/a-admin.log', '/logs/b.log.1'])
    assert.ok(!mayBeRotatedFrom(name, '/logs/a.log'), name);
});

test('files are ordered by their time, and then by the higher number', () => {
  const files = [
    { path: 'a.log.9', mtime: 1 },
    { path: 'a.log.10.gz', mtime: 2 },
    { path: 'a.log.2', mtime: 2 },
    { path: 'a.log', mtime: 2 },
  ];
  assert.deepEqual(files.toReversed().sort(byAge), files);
});
