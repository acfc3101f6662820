import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { openCore } from '../../testing/ingest.ts';
import { History } from './history.ts';
import { Lines } from './lines.ts';

const LIMITS = { linesPerFile: 100, files: 3, diskBytes: 500 * 8, senders: 3, filterBytes: 1024 };
const textOf = (from, to) => Array.from({ length: to - from }, (_, n) => `line ${from + n}`).join('\n');
const hashesOf = (from, to) => Lines.of(Buffer.from(textOf(from, to)), Infinity, 7).hashes;

async function start(t, limits = {}) {
  const { store } = await openCore(t);
  const history = new History(store, { ...LIMITS, ...limits });
  const add = (sender, from, to) => store.commit({ notes: history.add(sender, hashesOf(from, to)) });
  const folder = join(store.dataDir, 'sent-lines');
  return { history, add, folder, files: () => readdirSync(folder).sort() };
}

test('the hash stays as it is, since stores hold it, and tells lines apart', () => {
  assert.deepEqual(
    Lines.of(Buffer.from('\na\nabcdefgh\nabcdefghi'), Infinity, 7).hashes,
    [872144536637449, 2220767552822394, 5437020513078988, 1536681856173711],
  );
  assert.equal(new Set(hashesOf(0, 200_000)).size, 200_000);
});

for (const filterBytes of [1024, 0]) {
  test(`a sender's newest files are kept and searched, with ${filterBytes} bytes for filters`, async (t) => {
    const { history, add, files } = await start(t, { filterBytes });
    for (let from = 0; from < 910; from += 70) {
      await add('a', from, from + 70);
      assert.ok(history.mayHaveNeighbours('a', hashesOf(from + 68, from + 72)));
    }
    assert.deepEqual(files(), ['a.7', 'a.8', 'a.9']);
    assert.deepEqual(history.lastOf('a', 25), hashesOf(885, 910));
    const hashes = hashesOf(698, 702);
    const found = history.positionsOf('a', hashes);
    assert.deepEqual(
      hashes.map((hash) => found.get(hash)),
      [undefined, undefined, [700], [701]],
    );
  });
}

test('past the limits of disk, senders and age, those that were silent longest go, with their files', async (t) => {
  const { history, add, files, folder } = await start(t);
  t.mock.timers.enable({ apis: ['Date'] });
  const addInTurn = async (senders, lines) => {
    for (const sender of senders) {
      t.mock.timers.tick(1);
      await add(sender, 0, lines);
    }
    assert.ok(history.hasGrown);
    await history.trim(Date.now());
  };
  await addInTurn('abc', 200);
  assert.deepEqual(files(), ['b.0', 'b.1', 'c.0', 'c.1']);
  writeFileSync(join(folder, 'stray.0'), '');
  await addInTurn('def', 1);
  assert.deepEqual(files(), ['d.0', 'e.0', 'f.0']);
  await history.trim(Date.now() + 61 * 86_400_000);
  assert.deepEqual([files(), history.lengthOf('f')], [[], 0]);
});
