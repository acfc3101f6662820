import assert from 'node:assert/strict';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Disk } from '../disk.ts';
import { folderWith } from '../testing/named-files.ts';
import { Search } from './search.ts';

/** Searches for logs/a.log among these files, and gives each file in the best role that it was found in. */
async function search(names, { choice, knownPaths = [], old = [], ...log } = {}) {
  const { root, selection, shown } = folderWith('logs/a.log', ...names);
  for (const [index, name] of old.entries()) utimesSync(join(root, name), 1000 + index, 1000 + index);
  const sought = { name: join(root, 'logs/a.log'), since: 2e6, hasMissingStream: true, ...log };
  const found = await new Search(selection({ paths: ['logs/a.log'], ...choice }), new Disk()).find([
    { ...sought, knownPaths: knownPaths.map((path) => join(root, path)) },
  ]);
  const named = new Set(found.flatMap(({ path, role }) => (role === 'rotated' ? path : [])));
  const best = found.filter(({ path, role }) => role === 'rotated' || !named.has(path));
  return [...new Set(shown(best).map((line) => line.replace(/ other .*/, ' other').replace(' logs/a.log', '')))];
}

test('for a missing stream, any file beside the log or below it is found, unless it is too old to hold it', async () => {
  const names = ['logs/saved', 'logs/b.zip', 'logs/b.gz', 'logs/x/y/z', 'logs/x/old', 'other/a.log.1'];
  const old = ['logs/saved', 'logs/b.gz', 'logs/x/old'];
  assert.deepEqual(await search(names, { old }), ['logs/saved other', 'logs/x/y/z other']);
});

test('a name counts as rotated in archive folders, and not in the folder of another log', async () => {
  const rotated = ['logs/2026-12/a.log', 'logs/archive/2026/12/a-20261224.log.xz', 'logs/old/a.log.2.gz'];
  const others = [
    'logs/01/a.log',
    'logs/2083/a.log',
    'logs/2083/a.log.1',
    'logs/backup/a.log',
    'logs/backup/a.log.1',
    'logs/old/b.log.1',
    'logs/shop/old/a.log.1',
  ];
  const found = await search([...rotated, ...others]);
  assert.deepEqual(
    found,
    [...rotated.map((name) => `${name} rotated`), ...others.map((name) => `${name} other`)].sort(),
  );
  const byName = await search([...rotated, ...others], { hasMissingStream: false });
  assert.deepEqual(
    byName,
    rotated.map((name) => `${name} rotated`),
  );
});

test('of the dated folders from before the time that matters, only the last two are entered', async () => {
  const days = ['01', '02', '03', '04'].map((day) => `logs/2026/12/${day}`);
  const found = await search(
    days.map((day) => `${day}/a.log`),
    { old: days.slice(0, 3) },
  );
  assert.deepEqual(
    found,
    days.slice(1).map((day) => `${day}/a.log rotated`),
  );
});

test('rotatedPaths takes folders, globs of folders and globs of files', async () => {
  const names = [
    'one/a.log.1',
    'one/2026/a.log.2',
    'two/web/a.log.3',
    'three/a.log.4.gz',
    'three/a.log.5',
    'four/a.log.6',
  ];
  assert.deepEqual(await search(names, { choice: { rotatedPaths: ['one/', 'two/*', 'three/*.gz'] } }), [
    'one/2026/a.log.2 rotated',
    'one/a.log.1 rotated',
    'three/a.log.4.gz rotated',
    'two/web/a.log.3 other',
  ]);
});

test('in rotatedPaths, a name that two logs could have is left to the content', async () => {
  const found = (more) => search(['old/a.log.1'], { choice: { rotatedPaths: ['old'], ...more } });
  assert.deepEqual(await found({ otherPaths: ['shop/a.log'] }), ['old/a.log.1 other']);
  assert.deepEqual(await found({ paths: ['*/a.log'] }), ['old/a.log.1 other']);
  assert.deepEqual(await found({ otherPaths: ['shop/b.log'] }), ['old/a.log.1 rotated']);
});

test('the periods that a link has led to are found, and no other log of those periods', async () => {
  const periods = [
    'data/2026/12/31/web/site1.log.gz',
    'data/2027/01/01/web/site1.log',
    'data/2027/01/02/web/site1.log',
  ];
  const others = ['data/2027/01/01/web/site2.log', 'data/2027/01/01/api/site1.log'];
  const found = await search([...periods, ...others], { knownPaths: periods.slice(-1), hasMissingStream: false });
  assert.deepEqual(
    found,
    periods.map((name) => `${name} rotated`),
  );
});

test('a short number is a period only between two that the link has led to', async () => {
  const names = [8, 9, 10, 11].map((n) => `data/a-${n}.log`);
  const found = await search(names, { knownPaths: [names[0], names[2]], hasMissingStream: false });
  assert.deepEqual(
    found,
    names
      .slice(0, 3)
      .map((name) => `${name} rotated`)
      .sort(),
  );
});
