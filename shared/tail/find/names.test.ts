import assert from 'node:assert/strict';
import { test } from 'node:test';
import { byAge, datedSeriesOf, isArchiveFolder, liveNamesOf, mayBeRotatedFrom, seriesOf } from './names.ts';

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

test('names of one series differ in dates and counts, and not in ports', () => {
  assert.equal(seriesOf('a-2026-03-04.log.gz'), 'a-<date>.log');
  assert.equal(seriesOf('a-12.log'), 'a-<count>.log');
  assert.equal(seriesOf('a-8080.log'), 'a-8080.log');
});

test("a date may span folders, and a number that can't be a date tells two logs apart", () => {
  const series = {
    '/l/2026/12/24/a.log.gz': '/l/<date>/a.log',
    '/l/2026/Dec/24/13.log': '/l/<date>.log',
    '/l/2026/a-20261224.log.xz': '/l/<date>/a-<date>.log',
    '/l/2026-12/site1.log': '/l/<date>/site1.log',
    '/l/a.2026-12-24.3.log': '/l/a.<date>.log',
    '/l/a.log.1798070400': '/l/a.log.<date>',
    '/l/a-261224.log': '/l/a-<date>.log',
    '/l/old/a.log.12.zst': '/l/old/a.log.<count>',
    '/l/100001/a.log': '/l/100001/a.log',
    '/l/customer-100101.log': '/l/customer-100101.log',
    '/l/a-20261224-8080.log': '/l/a-<date>-8080.log',
  };
  for (const [path, expected] of Object.entries(series)) assert.equal(datedSeriesOf(path), expected, path);
});

test('an archive folder is named for that, or by a date', () => {
  for (const name of ['old', 'Archive', 'old-logs', 'backups', '2026', '07', 'Dec', '2026-12', '20261224'])
    assert.ok(isArchiveFolder(name), name);
  for (const name of ['shop', 'backend', 'old-site', '8080', 'marketing', 'decoder'])
    assert.ok(!isArchiveFolder(name), name);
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
