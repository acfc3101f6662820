// Outputs beside the parts of the collector that change the store under them.
import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import { combinedLine, upTo, visit } from '../../shared/testing/traffic.ts';
import { Sites } from '../config/sites.ts';
import { Geo } from '../geo/geo.ts';
import { replay } from '../replay/replay.ts';
import { nextSweep, Retention } from '../store/retention.ts';
import { Sealer } from '../store/sealer.ts';
import { openCore } from '../testing/ingest.ts';
import { Outputs } from './outputs.ts';
import { listen, numbers } from './testing/listener.ts';

const never = new AbortController().signal;
const DAY_MS = 86_400_000;
const NOW = Date.now();

async function setUp(t: TestContext) {
  const db = await listen(t);
  const core = await openCore(t, { config: { outputs: [{ ...db.output, name: 'db' }] } });
  const outputs = new Outputs(core);
  let written = 0;
  const send = async (count: number, daysAgo: number, prefix = ''): Promise<void> => {
    const lines = upTo(count).map(() => prefix + combinedLine(visit(written++, new Date(NOW - daysAgo * DAY_MS))));
    const route = { site: core.sites.all[0], source: 'agent', maxLineBytes: 1000 };
    await core.ingest.lines(route, 'client', Buffer.from(lines.join('\n')));
  };
  const drain = async (): Promise<void> => assert.equal(await outputs.drain(never), true);
  return { db, core, outputs, send, drain };
}

test('late records for a sealed day are sent, and nothing else again', async (t) => {
  const { db, core, send, drain } = await setUp(t);
  await send(30, 3);
  await send(30, 0);
  await drain();
  await send(10, 3);
  await core.store.finish([...core.store.segments.keys()]);
  await new Sealer(core.store).sealFinished(never);
  assert.deepEqual(
    [...core.store.segments.values()].map(({ state }) => state),
    ['sealed', 'sealed'],
  );
  await send(10, 3);
  await send(10, 9);
  await drain();
  assert.deepEqual(numbers(db), upTo(90));
});

test('replayed rejects are sent once, into a day that the output had finished', async (t) => {
  const { db, core, send, drain } = await setUp(t);
  await send(20, 2);
  await send(30, 2, '<<odd prefix>> [x] "');
  await drain();
  assert.deepEqual(numbers(db), upTo(20));
  const logFormat =
    '<<odd prefix>> [x] "$remote_addr - - [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"';
  core.sites = new Sites(core.config.websites.map((site) => ({ ...site, logFormat })));
  for (const _ of [1, 2]) {
    await replay(core, core.sites.all, never);
    await drain();
    assert.deepEqual(numbers(db), upTo(50));
  }
});

test('the geo backfill sends nothing again, and what was waiting goes with its geo', async (t) => {
  const { db, core, send, drain } = await setUp(t);
  const geo = new Geo(core);
  await send(4000, 0);
  await drain();
  await send(4000, 0);
  const place = Buffer.from(',"geo":{"country":"DE"}');
  core.ingest.locator = { ofIPv4: () => place, ofText: () => place };
  assert.equal(await geo.fill(never), true);
  await drain();
  assert.deepEqual(numbers(db), upTo(8000));
  assert.deepEqual(
    db.rows.map(({ country }) => country),
    upTo(8000).map((n) => (n < 4000 ? undefined : 'DE')),
  );
  assert.deepEqual(
    db.rows.map(({ id }) => id),
    upTo(8000).map((n) => `${core.store.id}-1-${n + 1}`),
  );
});

test('retention warns of just the records that an output has not taken, and the output goes on', async (t) => {
  const { db, core, outputs, send, drain } = await setUp(t);
  await send(10, 50);
  await send(10, 40);
  await drain();
  await send(7, 40);
  const retention = new Retention(core, (segments) => outputs.untaken(segments));
  await retention.tend(NOW);
  const warnings = (): string[] => core.messages.filter((message) => message.includes('has not taken'));
  assert.equal(warnings().length, 1);
  assert.match(warnings()[0] ?? '', /the output db has not taken 7 records/);
  assert.equal(outputs.status()[0]?.lag_records, 0);

  // The position of the removed day is still there, and must not hide what comes to that day now.
  await send(3, 40);
  await drain();
  await retention.tend(nextSweep(NOW));
  assert.deepEqual([numbers(db), warnings().length, core.store.segments.size], [[...upTo(20), 27, 28, 29], 1, 0]);
});
