import assert from 'node:assert/strict';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { seededRandom, upTo } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { outputSchema } from '../config/outputs.ts';
import { Inspector } from '../store/damage/inspector.ts';
import { plainPath } from '../store/segment.ts';
import { runOf } from '../testing/store.ts';
import { Feed, records, TIME } from './testing/feed.ts';
import { listen, numbers } from './testing/listener.ts';

function run(t: TestContext, feed: Feed): () => Promise<void> {
  const stop = new AbortController();
  const ended = feed.outputs.run(stop.signal);
  const end = (): Promise<void> => {
    stop.abort();
    return ended;
  };
  t.after(end);
  return end;
}

const addGeo = (lines: string): string => lines.replace(/"\}\n/g, '","geo":{"country":"DE"}}\n');

test('each record is sent once through any history of late records, sealing, geo, outages and restarts', async (t) => {
  for (let seed = 0; seed < 6; seed++) {
    const below = seededRandom(seed);
    const db = await listen(t);
    const segmentMaxBytes = seed % 2 ? 20_000 : 3_000_000;
    let feed = await Feed.open(t, [db.output], { segmentMaxBytes });
    let written = 0;
    for (let step = 0; step < 30; step++) {
      const choice = below(8);
      if (choice < 4) {
        const count = 1 + below(seed % 2 ? 100 : 3000);
        const site = `site${below(2)}`;
        await feed.add(records(written, count, `2026-03-0${1 + below(2)}T05:06:07.000Z`).map((r) => ({ ...r, site })));
        written += count;
      } else if (choice === 4) await feed.seal(below(2) ? addGeo : undefined);
      else if (choice === 5) {
        await feed.store.close();
        feed = await Feed.open(t, [db.output], { segmentMaxBytes, dataDir: feed.store.dataDir });
      } else {
        db.answer = below(4) ? undefined : () => [503, 'busy'];
        await feed.drain();
      }
      assert.equal(feed.outputs.status()[0]?.lag_records, written - db.rows.length, `seed ${seed}, step ${step}`);
    }
    db.answer = undefined;
    assert.equal(await feed.drain(), true);
    assert.deepEqual(numbers(db), upTo(written));
    assert.equal(new Set(db.rows.map(({ id }) => id)).size, written);
  }
});

test('a position in the middle of a segment holds when geo moves its bytes', async (t) => {
  const db = await listen(t);
  const feed = await Feed.open(t, [db.output]);
  await feed.add(records(0, 4000, TIME));
  await feed.drain();
  await feed.add(records(4000, 4000, TIME));
  await feed.seal(addGeo);
  await feed.drain();
  assert.deepEqual(numbers(db), upTo(8000));
  assert.equal(db.rows.at(-1)?.id, `${feed.store.id}-1-8000`);
});

test('a database that hangs delays no commit, no other output and no stop', async (t) => {
  const [slow, quick] = [await listen(t), await listen(t)];
  slow.answer = () => 'hang';
  const feed = await Feed.open(t, [slow.output, quick.output]);
  const stop = run(t, feed);
  await feed.add(records(0, 10, TIME));
  await waitFor('the slow one to be asked', () => slow.requests);
  await feed.add(records(10, 10, TIME));
  await waitFor('the quick one to have all', () => feed.outputs.status()[1]?.sent === 20);
  const [behind, level] = feed.outputs.status();
  assert.deepEqual([behind?.lag_records, level?.lag_records, level?.lag_seconds], [20, 0, 0]);
  assert.ok(Number(behind?.lag_seconds) > 0);
  assert.deepEqual(feed.outputs.untaken([...feed.store.segments.values()]), [{ output: behind?.name, records: 20 }]);
  await stop();
});

test('only a real success moves the position, and an error shows no secret', async (t) => {
  const db = await listen(t);
  const feed = await Feed.open(t, [{ ...db.output, username: 'u', password: 'open sesame' }]);
  await feed.add(records(0, 3, TIME));
  const answers: [number, string, RegExp][] = [
    [200, '<h1>Welcome</h1>', /Welcome.*check the output's url/],
    [302, '', /302.*check the output's url/],
    [400, 'Bad Request \x1b[2J', /400 \(Bad Request \\x1B/],
    [401, 'wrong: open sesame', /wrong: \*\*\*.*credentials/],
    [500, 'Code: 241. Memory limit exceeded', /Memory limit/],
  ];
  for (const [status, text, shown] of answers) {
    db.answer = () => [status, text];
    assert.equal(await feed.drain(), false);
    assert.match(feed.outputs.status()[0]?.error ?? '', shown);
    assert.equal(feed.outputs.status()[0]?.lag_records, 3);
  }
  db.answer = undefined;
  assert.equal(await feed.drain(), true);
  assert.equal(feed.outputs.status()[0]?.error, undefined);
  assert.deepEqual([numbers(db), feed.setAside()], [upTo(3), []]);
});

test('a batch that is too large for a proxy goes in parts', async (t) => {
  const db = await listen(t);
  db.answer = (rows) => (rows.length > 1000 ? [413, 'too large'] : undefined);
  const feed = await Feed.open(t, [db.output]);
  await feed.add(records(0, 7001, TIME));
  assert.equal(await feed.drain(), true);
  assert.deepEqual([numbers(db), feed.setAside()], [upTo(7001), []]);
});

test('a reload starts a new output at the oldest record, and a named one keeps its position at a new address', async (t) => {
  const [first, moved, added] = [await listen(t), await listen(t), await listen(t)];
  const feed = await Feed.open(t, [{ ...first.output, name: 'main' }]);
  run(t, feed);
  await feed.add(records(0, 5, TIME));
  await waitFor('the first five', () => feed.outputs.status()[0]?.sent === 5);
  feed.core.config.outputs = [{ ...moved.output, name: 'main' }, added.output].map((entry) =>
    outputSchema.parse(entry),
  );
  feed.outputs.reload();
  await feed.add(records(5, 2, TIME));
  await waitFor('both to be level', () => feed.outputs.status().every(({ lag_records }) => lag_records === 0));
  assert.deepEqual([first, moved, added].map(numbers), [upTo(5), [5, 6], upTo(7)]);
});

test('a segment that cannot be read holds up no other, and is sent when it is back', async (t) => {
  const db = await listen(t);
  const feed = await Feed.open(t, [db.output]);
  await feed.add(records(0, 2, '2026-03-01T00:00:00.000Z'));
  await feed.seal();
  await feed.add(records(2, 2, '2026-03-01T00:00:00.000Z'));
  await feed.add(records(4, 2, TIME));
  const path = `${plainPath(feed.store.dataDir, { area: 'sites', site: 'main', day: '2026-03-01', id: 1 })}.gz`;
  renameSync(path, `${path}.away`);
  assert.equal(await feed.drain(), false);
  assert.deepEqual(numbers(db), [2, 3, 4, 5]);
  assert.match(feed.outputs.status()[0]?.error ?? '', /sites\/main\/2026-03-01\/00000001.jsonl.gz is missing/);
  assert.equal(await feed.drain(), false);
  renameSync(`${path}.away`, path);
  await new Inspector(feed.store, feed.core.log).look(new AbortController().signal);
  assert.equal(await feed.drain(), true);
  assert.deepEqual(numbers(db), upTo(6));
});

test('rejects are not sent, and positions and set-aside files go with their days', async (t) => {
  const db = await listen(t);
  const feed = await Feed.open(t, [db.output]);
  const old = join(feed.store.dataDir, 'set-aside/gone/2001-01-01.jsonl');
  mkdirSync(join(old, '..'), { recursive: true });
  writeFileSync(old, '');
  await feed.store.commit({ runs: [{ ...runOf([{ time: TIME, raw: 'junk' }]), area: 'rejects' }] });
  await feed.add(records(0, 2, TIME));
  await feed.drain();
  assert.deepEqual([numbers(db), feed.store.notes('outputs').size, existsSync(old)], [upTo(2), 1, false]);
  await feed.store.remove([...feed.store.segments.keys()]);
  await feed.drain();
  assert.equal(feed.store.notes('outputs').size, 0);
});
