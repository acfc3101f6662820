import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { Disk } from '../disk.ts';
import { folderWith } from '../testing/named-files.ts';
import { Finder } from './finder.ts';

function finderWith(...names) {
  const folder = folderWith(...names);
  return {
    ...folder,
    finder: (paths, takesGzips, exclude) => new Finder(folder.selection({ paths, exclude }, takesGzips), new Disk()),
  };
}

test('a name gives its file and the rotated files beside it', async () => {
  const { finder, shown } = finderWith('a.log', 'a.log.1', 'a.log.2.gz', 'a.log.3.xz', 'a-2.log', 'b.log');
  assert.deepEqual(shown(await finder(['a.log']).find()), [
    'a.log matched a.log',
    'a.log.1 rotated a.log',
    'a.log.2.gz rotated a.log',
    'a.log.3.xz rotated a.log',
  ]);
});

test('a glob matches a gzip only if gzips are asked for', async () => {
  const { finder, shown } = finderWith('a.log.1', 'a.log.2.gz');
  assert.deepEqual(shown(await finder(['a.log*']).find()), ['a.log.1 matched a.log', 'a.log.2.gz rotated a.log']);
  assert.deepEqual(shown(await finder(['a.log*'], true).find()), ['a.log.1 matched a.log', 'a.log.2.gz matched a.log']);
});

test('** goes through folders, but not through hidden folders or links', async () => {
  const { root, finder, shown } = finderWith('a.log', 'x/y/b.log', '.git/c.log');
  symlinkSync(root, join(root, 'x/loop'));
  assert.deepEqual(shown(await finder(['**/*.log']).find()), ['a.log matched a.log', 'x/y/b.log matched x/y/b.log']);
});

test('a name with brackets stands for itself', async () => {
  const { finder, shown } = finderWith('site[1].log');
  assert.deepEqual(shown(await finder(['site[1].log']).find()), ['site[1].log matched site[1].log']);
});

test('the rotated files of a link are beside its target', async () => {
  const { root, finder, shown } = finderWith('real/b.log', 'real/b.log.1');
  symlinkSync(join(root, 'real/b.log'), join(root, 'a.log'));
  const found = await finder(['a.log']).find();
  assert.deepEqual(shown(found), ['a.log matched a.log', 'real/b.log.1 rotated a.log']);
  assert.equal(found[0].target, join(root, 'real/b.log'));
});

test('a file that appears just after a listing is in the next one', async () => {
  const { add, finder, shown } = finderWith('a.log');
  const logs = finder(['*.log']);
  await logs.find();
  add('b.log');
  assert.deepEqual(shown(await logs.find()), ['a.log matched a.log', 'b.log matched b.log']);
});

test('a folder in paths is a problem with a remedy, and a path with no file is unmatched', async () => {
  const { root, finder } = finderWith('nginx/a.log');
  const logs = finder(['nginx', 'none/*.log']);
  assert.deepEqual(await logs.find(), []);
  assert.match(logs.problems.get(join(root, 'nginx')), /it is a folder; name the files in it/);
  assert.deepEqual(logs.selection.unmatched([...logs.problems.keys()]), [join(root, 'none/*.log')]);
});

test('archives of several files are never listed, and packings other than gzip only as rotated files', async () => {
  const { finder, shown } = finderWith('a.log', 'a.log.1.zst', 'b.tgz', 'b.tar.gz', 'b.tar', 'a.log.2.zip');
  assert.deepEqual(shown(await finder(['*'], true).find()), ['a.log matched a.log', 'a.log.1.zst rotated a.log']);
});

test('exclude and ! leave out names, paths and folders, each with its rotated files, and tell why', async () => {
  const names = [
    'a.log',
    'debug.log',
    'debug.log.1',
    'x/debug.log',
    'x/b.log',
    'x/c.log',
    'tmp/d.log',
    'y/cache/e.log',
  ];
  const { root, finder, shown } = finderWith(...names);
  const logs = finder(['**/*', '!x/b.log'], false, ['debug.log', `${root}/tmp/`, '**/cache/**']);
  assert.deepEqual(shown(await logs.find()), ['a.log matched a.log', 'x/c.log matched x/c.log']);
  assert.deepEqual(Object.fromEntries([...logs.leftOut()].map(([path, why]) => [relative(root, path), why])), {
    'debug.log': 'it is excluded by "debug.log"',
    'debug.log.1': 'it is excluded by "debug.log"',
    'x/debug.log': 'it is excluded by "debug.log"',
    'x/b.log': `it is excluded by "${root}/x/b.log"`,
    tmp: `it is excluded by "${root}/tmp/"`,
    'y/cache': 'it is excluded by "**/cache/**"',
  });
});

test("excluding a log's rotated names does not hide the lines that were not sent from them", async () => {
  const { finder, shown } = finderWith('a.log', 'a.log.1', 'a.log.2.gz');
  assert.deepEqual(shown(await finder(['*'], false, ['*.gz', '*.1']).find()), [
    'a.log matched a.log',
    'a.log.1 rotated a.log',
    'a.log.2.gz rotated a.log',
  ]);
});

test("a pipe, a device and a link to a process's own output are skipped under a glob, and are problems if they are all it has", async () => {
  const { root, finder, shown } = finderWith('a.log', 'folder.log/x');
  execFileSync('mkfifo', [join(root, 'pipe.log')]);
  symlinkSync('/dev/null', join(root, 'null.log'));
  symlinkSync('/dev/stdout', join(root, 'out.log'));
  const logs = finder(['*.log']);
  assert.deepEqual(shown(await logs.find()), ['a.log matched a.log']);
  assert.deepEqual(
    [...logs.skipped.keys()].sort(),
    ['null.log', 'out.log', 'pipe.log'].map((name) => join(root, name)),
  );
  for (const problem of logs.skipped.values()) assert.match(problem, /a pipe or a device; log to a file/);
  const alone = finder(['p*.log']);
  await alone.find();
  assert.deepEqual([logs.problems.size, [...alone.problems.keys()]], [0, [join(root, 'pipe.log')]]);
});
