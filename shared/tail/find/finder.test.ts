import assert from 'node:assert/strict';
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../testing/folder.ts';
import { Finder } from './finder.ts';

function folderWith(...names) {
  const root = realpathSync(temporaryFolder());
  const add = (name) => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), '');
  };
  for (const name of names) add(name);
  const finder = (paths, takesPacked = false) =>
    new Finder(
      paths.map((path) => join(root, path)),
      takesPacked,
    );
  const shown = (found) =>
    found.map(({ path, role, liveName }) => `${relative(root, path)} ${role} ${relative(root, liveName)}`).sort();
  return { root, add, finder, shown };
}

test('a name gives its file and the rotated files beside it', () => {
  const { finder, shown } = folderWith('a.log', 'a.log.1', 'a.log.2.gz', 'a.log.3.xz', 'a-2.log', 'b.log');
  assert.deepEqual(shown(finder(['a.log']).find()), [
    'a.log matched a.log',
    'a.log.1 rotated a.log',
    'a.log.2.gz rotated a.log',
  ]);
});

test('a glob matches a gzip only if gzips are asked for', () => {
  const { finder, shown } = folderWith('a.log.1', 'a.log.2.gz');
  assert.deepEqual(shown(finder(['a.log*']).find()), ['a.log.1 matched a.log', 'a.log.2.gz rotated a.log']);
  assert.deepEqual(shown(finder(['a.log*'], true).find()), ['a.log.1 matched a.log', 'a.log.2.gz matched a.log']);
});

test('** goes through folders, but not through hidden folders or links', () => {
  const { root, finder, shown } = folderWith('a.log', 'x/y/b.log', '.git/c.log');
  symlinkSync(root, join(root, 'x/loop'));
  assert.deepEqual(shown(finder(['**/*.log']).find()), ['a.log matched a.log', 'x/y/b.log matched x/y/b.log']);
});

test('a name with brackets stands for itself', () => {
  const { finder, shown } = folderWith('site[1].log');
  assert.deepEqual(shown(finder(['site[1].log']).find()), ['site[1].log matched site[1].log']);
});

test('the rotated files of a link are beside its target', () => {
  const { root, finder, shown } = folderWith('real/b.log', 'real/b.log.1');
  symlinkSync(join(root, 'real/b.log'), join(root, 'a.log'));
  const found = finder(['a.log']).find();
  assert.deepEqual(shown(found), ['a.log matched a.log', 'real/b.log.1 rotated a.log']);
  assert.equal(found[0].target, join(root, 'real/b.log'));
});

test('a file that appears just after a listing is in the next one', () => {
  const { add, finder, shown } = folderWith('a.log');
  const logs = finder(['*.log']);
  logs.find();
  add('b.log');
  assert.deepEqual(shown(logs.find()), ['a.log matched a.log', 'b.log matched b.log']);
});

test('a search for a stream lists every file beside it', () => {
  const { root, finder, shown } = folderWith('saved', 'old.zip', 'below/a.log');
  assert.deepEqual(shown(finder(['a.log']).searchNear([join(root, 'a.log')])), ['saved other saved']);
});

test('a folder in paths is a problem with a remedy, and a path with no file is unmatched', () => {
  const { root, finder } = folderWith('nginx/a.log');
  const logs = finder(['nginx', 'none/*.log']);
  assert.deepEqual(logs.find(), []);
  assert.match(logs.problems.get(join(root, 'nginx')), /it is a folder; name the files in it/);
  assert.deepEqual(logs.unmatched([...logs.problems.keys()]), [join(root, 'none/*.log')]);
});
