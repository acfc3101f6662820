import assert from 'node:assert/strict';
import { test } from 'node:test';
import { datedSeriesOf, isArchiveFolder, seriesBetween, seriesOf } from './series.ts';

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
    '/l/a-22Dec2026.log': '/l/a-<date>.log',
    '/l/a.Tue.log': '/l/a.<date>.log',
    '/l/Marketing-Sunshine.log': '/l/Marketing-Sunshine.log',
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

test('two paths of one log show which numbers count its periods', () => {
  const rows = [
    ['/l/2026/w52/a1.log', '/l/2027/w02/a1.log', '/l/2027/w01/a1.log.gz', '/l/2027/w01/a2.log'],
    ['/l/a-30.log', '/l/a-02.log', '/l/a-01.log', '/l/b-01.log'],
    ['/l/a-8.log', '/l/a-10.log', '/l/a-9.log', '/l/a-11.log'],
    ['/l/a.Mon.log', '/l/a.Mon.log', '/l/a.Tue.log', '/l/a.error.log'],
  ];
  for (const [earlier, later, member, other] of rows) {
    const series = seriesBetween(earlier, later);
    assert.deepEqual(
      [series.has(member), series.has(other), member.startsWith(series.prefix)],
      [true, false, true],
      member,
    );
  }
  assert.equal(seriesBetween('/l/blue.log', '/l/green.log'), undefined);
  assert.equal(seriesBetween('/l/a1.log', '/l/a1.log'), undefined);
});
