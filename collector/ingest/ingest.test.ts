import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { DIGEST_BYTES, digestOf } from '../../shared/mark.ts';
import { readStored } from '../../shared/testing/rig.ts';
import { combinedLine, trafficLines, visit } from '../../shared/testing/traffic.ts';
import { cri } from '../parse/testing/envelopes.ts';
import { realDisk } from '../store/disk.ts';
import { StoreFailure } from '../store/store-failure.ts';
import { openCore } from '../testing/ingest.ts';
import { Cursors, cursorKey } from './cursors.ts';

const LOG4J = { websites: [{ id: 'main', name: 'Main', logType: 'log4j', logFormat: '%d{ISO8601} %p %m%n' }] };
const EVENT = '2026-03-04 05:06:07,089 ERROR failed\n';

async function setUp(t, options) {
  const core = await openCore(t, options);
  const route = { site: core.sites.all[0], source: 'agent', agent: 'web-1' };
  const stored = (area) => readStored(join(core.store.dataDir, area));
  /** Sends the bytes of `text` from `start` to `end`. */
  function send(text, start = 0, end = undefined, more = {}) {
    const bytes = Buffer.from(text).subarray(0, end);
    const mark = { head: digestOf(bytes.subarray(0, DIGEST_BYTES)), tail: digestOf(bytes.subarray(-DIGEST_BYTES)) };
    const range = { stream: 'stream-1', file: '/a.log', start, end: bytes.length, mark };
    return core.ingest.batch(route, { ...range, body: bytes.subarray(start), ...more });
  }
  const tendAfter = (ms) => core.ingest.tend(core.sites, Date.now() + ms);
  return { ...core, route, send, tendAfter, records: () => stored('sites'), rejects: () => stored('rejects') };
}

const [first, both] = [trafficLines(0, 3), trafficLines(0, 5)];

test('a batch that is sent again, or cut differently, adds nothing', async (t) => {
  // On a busy machine the parser would cut the first batch in two, and a later batch could be committed first.
  t.mock.method(performance, 'now', () => 0);
  const { send, records } = await setUp(t);
  const receipts = await Promise.all([send(first), send(first), send(both)]);
  assert.deepEqual(
    receipts.map(({ stored, cursor }) => [stored, cursor.offset]),
    [
      [3, first.length],
      [0, first.length],
      [0, first.length],
    ],
  );
  assert.equal((await send(both, first.length)).stored, 2);
  assert.deepEqual(
    records().map(({ url }) => url.split('/')[2]),
    ['0', '1', '2', '3', '4'],
  );
});

test('a commit tells whether its lines are live, and a repeated batch is no traffic', async (t) => {
  const { send, ingest } = await setUp(t);
  const arrivals: unknown[] = [];
  ingest.onCommit = (_, __, { kind, traffic }) => arrivals.push([kind, traffic?.classes[1]]);
  const line = (ageMs: number): string =>
    `${combinedLine({ ...visit(0, new Date(Date.now() - ageMs)), status: 200 })}\n`;
  const [fresh, old] = [line(0), line(7_200_000)];
  await Promise.all([send(fresh), send(fresh)]);
  await send(fresh, 0, undefined, { stream: 'stream-2', more: true });
  await send(old, 0, undefined, { stream: 'stream-3' });
  await send(old + old, 0, undefined, { stream: 'stream-4', more: true });
  await send(old + fresh, 0, undefined, { stream: 'stream-5', more: true });
  await send(fresh + old, 0, undefined, { stream: 'stream-6', more: true });
  assert.deepEqual(arrivals, [
    ['live', 1],
    ['backlog', 1],
    ['backlog', undefined],
    ['backlog', undefined],
    ['backlog', 1],
    ['backlog', 1],
  ]);
});

test('an unknown stream is taken from the middle only when the sender insists', async (t) => {
  const { send } = await setUp(t);
  assert.equal((await send(both, first.length)).cursor, null);
  assert.equal((await send(both, first.length, undefined, { context: 0 })).stored, 2);
});

test('a batch that overtook the one before it waits for it', async (t) => {
  const { send, records } = await setUp(t);
  const receipts = await Promise.all([send(both, first.length, undefined, { follows: true }), send(first)]);
  assert.deepEqual(
    receipts.map(({ cursor }) => cursor.offset),
    [both.length, first.length],
  );
  assert.equal(records().length, 5);
});

test('a failed commit fails the batches built on it, and their retry stores each line once', async (t) => {
  let full = false;
  const open = async (...args) => {
    const file = await realDisk.open(...args);
    const sync = () => (full ? Promise.reject(Object.assign(new Error('full'), { code: 'ENOSPC' })) : file.sync());
    return { ...file, sync };
  };
  const { send, records } = await setUp(t, { store: { disk: { ...realDisk, open } } });
  const sendBoth = () => [send(first), send(both, first.length, undefined, { follows: true }), send(first)];
  full = true;
  for (const result of await Promise.allSettled(sendBoth())) assert.ok(result.reason instanceof StoreFailure);
  full = false;
  await Promise.all(sendBoth());
  assert.equal(records().length, 5);
});

test('a bad line is a reject with its origin, and fails no other', async (t) => {
  const { send, rejects } = await setUp(t);
  const receipt = await send(`${first}not a log line\n`);
  assert.deepEqual([receipt.stored, receipt.rejected], [3, 1]);
  const [{ time, reason, ...reject }] = rejects();
  assert.deepEqual(reject, { site: 'main', source: 'agent', agent: 'web-1', file: '/a.log', raw: 'not a log line' });
  assert.equal(reason, receipt.reason);
  assert.match(time, /^\d{4}-.*Z$/);
});

test('the beginning of an overlong line is kept with its size', async (t) => {
  const { send, rejects } = await setUp(t);
  await send(`${'x'.repeat(999)}\n`, 0, undefined, { overlong: true, body: Buffer.from('xxx') });
  assert.deepEqual(
    rejects().map(({ raw, size }) => [raw, size]),
    [['xxx', 1000]],
  );
  assert.match(rejects()[0].reason, /1000 bytes/);
});

test('a body of very short lines is committed in parts, each with a cursor that fits the file', async (t) => {
  const { send, store, ingest, route } = await setUp(t);
  const text = 'x\n'.repeat(150_000);
  const cursors = [];
  store.on('commit', () => cursors.push(...ingest.cursors(route)));
  assert.equal((await send(text)).rejected, 150_000);
  assert.ok(cursors.length > 1);
  for (const { offset, mark } of cursors) {
    assert.deepEqual(mark.tail, digestOf(Buffer.from(text.slice(offset - DIGEST_BYTES, offset))));
  }
  assert.equal(cursors.at(-1).offset, text.length);
});

test('a stack trace joins its event across batches, a restart and a rotation', async (t) => {
  const before = await setUp(t, { config: LOG4J });
  const text = `${EVENT}\tat one\n`;
  await before.send(text, 0, EVENT.length);
  await before.store.close();

  const { send, records, tendAfter } = await setUp(t, { config: LOG4J, dataDir: before.store.dataDir });
  await send(text, EVENT.length);
  await send('\tat two\n', 0, undefined, { stream: 'stream-2', previous: 'stream-1' });
  await tendAfter(0);
  assert.deepEqual(records(), []);
  await tendAfter(5000);
  await tendAfter(10_000);
  assert.deepEqual(
    records().map(({ message }) => message),
    ['failed\n\tat one\n\tat two'],
  );
});

test('an event is not closed for being quiet while its sender has more', async (t) => {
  const { send, records, tendAfter } = await setUp(t, { config: LOG4J });
  await send(EVENT, 0, undefined, { more: true });
  await tendAfter(60_000);
  assert.equal(records().length, 0);
  assert.equal((await send(EVENT, EVENT.length, undefined, { flush: true })).stored, 1);
});

test('the #Fields line from before the start is used and not stored', async (t) => {
  const { send, records } = await setUp(t, { config: { websites: [{ id: 'main', name: 'Main', logType: 'iis' }] } });
  const [fields, line] = ['#Fields: sc-status date time\r\n', '404 2026-03-04 05:06:07\r\n'];
  await send(' '.repeat(99) + line, 99, undefined, { context: fields.length, body: Buffer.from(fields + line) });
  assert.deepEqual(
    records().map(({ status, time }) => [status, time]),
    [[404, '2026-03-04T05:06:07.000Z']],
  );
});

test('JSON lines keep their events whole across requests, and each request counts its own', async (t) => {
  const { ingest, route, records, tendAfter } = await setUp(t, { config: LOG4J });
  const post = async (text) =>
    (await ingest.lines({ ...route, agent: undefined }, '10.0.0.1', Buffer.from(text))).stored;
  assert.deepEqual([await post(EVENT), await post(`\tat one\n${EVENT}`), await post('\tat two')], [1, 1, 0]);
  await tendAfter(5000);
  assert.deepEqual(
    records().map(({ message, agent }) => [message, agent]),
    [
      ['failed\n\tat one', undefined],
      ['failed\n\tat two', undefined],
    ],
  );
});

test("a flood of streams costs only its own site's oldest cursors, and old ones expire", async (t) => {
  const { store } = await setUp(t);
  const cursors = new Cursors(store, 30_000);
  const note = (site, agent, stream, updated, state = {}) =>
    cursors.note(cursorKey({ site, source: 's', agent }, stream), { offset: 1, mark: {}, state, updated });
  const now = 100 * 86_400_000;
  const flood = Array.from({ length: 1000 }, (_, n) => note('flooded', `a${n}`, `s${n}`, now - 1000 + n));
  const others = [
    note('calm', 'a', 'kept', now - 86_400_000),
    note('calm', 'a', 'expired', 0),
    note('calm', 'a', 'open', 0, { open: 'event' }),
    note('calm', undefined, 'pulled', 0),
  ];
  await store.commit({ notes: [...flood, ...others] });
  assert.ok(cursors.hasGrown);
  await cursors.trim(now);
  const left = [...cursors.committed.keys()].map((key) => JSON.parse(key)[3]);
  assert.deepEqual(left.slice(-4), ['s999', 'kept', 'open', 'pulled']);
  assert.ok(left.length > 90 && left.length < 110, `${left.length} are left`);
});

test("the journal's id differs for each sender, and changes only when a cursor is dropped early", async (t) => {
  const { store } = await setUp(t);
  const sender = { site: 'main', source: 's', agent: 'a' };
  const idAfterTrim = async (ageInDays, maxBytes) => {
    const cursors = new Cursors(store, maxBytes);
    const cursor = { offset: 1, mark: {}, state: {}, updated: 0 };
    await store.commit({ notes: [cursors.note(cursorKey(sender, 'stream-1'), cursor)] });
    await cursors.trim(ageInDays * 86_400_000);
    return cursors.journalOf(sender);
  };
  const id = await idAfterTrim(1);
  assert.notEqual(new Cursors(store).journalOf({ ...sender, agent: 'renamed' }), id);
  assert.equal(await idAfterTrim(61), id);
  assert.equal(new Set([id, await idAfterTrim(1, 10), await idAfterTrim(20_000)]).size, 3);
});

test("a container's line is joined across a quiet time, a restart and a rotation", async (t) => {
  const line = trafficLines(0, 1).trimEnd();
  const parts = [cri(line.slice(0, 20), 'P'), cri(line.slice(20, 40), 'P'), cri(line.slice(40))].map((it) => `${it}\n`);
  const before = await setUp(t);
  await before.send(parts[0], 0, undefined, { flush: true });
  await before.tendAfter(10_000);
  await before.store.close();
  const { send, records, rejects } = await setUp(t, { dataDir: before.store.dataDir });
  await send(parts[0] + parts[1], parts[0].length);
  await send(parts[2], 0, undefined, { stream: 'stream-2', previous: 'stream-1' });
  assert.deepEqual([records().map(({ url }) => url.split('/')[2]), rejects()], [['0'], []]);
});

test('a joined line has the limit of system.maxLineBytes', async (t) => {
  const { send, rejects } = await setUp(t, { config: { system: { maxLineBytes: 150 } } });
  await send(`${cri('x'.repeat(100), 'P')}\n${cri('x'.repeat(100))}\n`);
  assert.match(rejects()[0].reason, /has 200 bytes, and maxLineBytes is 150/);
});

test('the log says once that a source has no times', async (t) => {
  const { send, messages } = await setUp(t, {
    config: { websites: [{ id: 'main', name: 'Main', logFormat: '$status' }] },
  });
  await send('200\n');
  await send('200\n404\n', 4);
  assert.equal(messages.filter((text) => /time of their arrival/.test(text)).length, 1);
});
