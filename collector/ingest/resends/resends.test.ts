import assert from 'node:assert/strict';
import { readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { log } from '../../../shared/log.ts';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { Rig, readStored, SITE } from '../../../shared/testing/rig.ts';
import { combinedLine, seededRandom, visit } from '../../../shared/testing/traffic.ts';
import { realDisk } from '../../store/disk.ts';
import { StoreFailure } from '../../store/store-failure.ts';
import { openCore } from '../../testing/ingest.ts';

log.level = 'silent';
const NOON = Date.UTC(2026, 2, 4, 12);
const lineAt = (n, second = 0) => combinedLine(visit(n, new Date(NOON + second * 1000)));
const range = (from, to) => Array.from({ length: to - from }, (_, n) => from + n);
const linesOf = (from, to) => range(from, to).map((n) => lineAt(n));

async function start(t, options = {}) {
  const core = await openCore(t, options);
  const route = { site: core.sites.all[0], source: 'agent' };
  const push = async (lines, client = '10.0.0.1', more = {}) =>
    (await core.ingest.lines({ ...route, ...more }, client, Buffer.from(lines.join('\n')))).deduped ?? 0;
  return { ...core, push, stored: (area = 'sites') => readStored(join(core.store.dataDir, area)) };
}

/** Pushes the requests in turn, and gives how many lines of each were deduped. */
async function dedupedOf(t, requests, options) {
  const { push } = await start(t, options);
  const counts = [];
  for (const lines of requests) counts.push(await push(lines));
  return counts;
}

const slow = range(0, 5).map((n) => lineAt(n, 10 * n));
const doubled = linesOf(0, 100).flatMap((line) => [line, line]);
const hammered = range(0, 3000).map((n) => lineAt(n % 7 ? 0 : 1, Math.floor(n / 300)));
const spread = range(0, 200).map((n) => lineAt(n, Math.floor(n / 10)));
const twoFiles = spread.flatMap((line) => [line, line]);
const junk = range(0, 50).map((n) => `12:00:00 no access line ${n}`);
const RESENT = [
  ['cut differently, down to a last known line', [linesOf(0, 101), linesOf(30, 100), linesOf(100, 150)], [0, 70, 1]],
  ['a request whose reply was lost', [linesOf(0, 50), linesOf(0, 60)], [0, 50]],
  ['a few lines of different seconds', [slow, slow], [0, 5]],
  ['with equal lines in it, and one more of them', [doubled, [...doubled.slice(51), doubled.at(-1)]], [0, 149]],
  ['then a new line that equals the last one', [linesOf(0, 50), linesOf(0, 50), [lineAt(49)]], [0, 50, 0]],
  ['a long one of few different lines', [hammered, hammered.slice(150)], [0, 2850]],
  ['of two files with the same lines', [twoFiles, spread, spread], [0, 200, 200]],
  ['rejects', [junk, junk], [0, 50]],
  [
    'beginning with lines that went to NginxPulse',
    [linesOf(100, 200), linesOf(0, 300), linesOf(50, 350)],
    [0, 100, 250],
  ],
  ['in requests of several parts', [linesOf(0, 20_000), linesOf(3615, 20_010)], [0, 16_385]],
];
for (const [name, requests, expected] of RESENT) {
  test(`a resend is dropped: ${name}`, async (t) => assert.deepEqual(await dedupedOf(t, requests), expected));
}

const repeat = (lines, times) => range(0, times).flatMap(() => lines);
const SEPARATE = [
  ['one request, over and over', [[lineAt(0)], [lineAt(0)], repeat([lineAt(0)], 500), repeat([lineAt(0)], 500)]],
  ['a page that is loaded twice in a second', [linesOf(0, 12), linesOf(0, 12)]],
  ['workers that disagree about the second', repeat([[lineAt(0), lineAt(1, 1), lineAt(2), lineAt(3, 1)]], 2)],
  ['a client in a loop over many URLs', [linesOf(0, 100), ...repeat([repeat(linesOf(0, 100), 3)], 3)]],
  ['the same lines in another order', [linesOf(0, 100), linesOf(0, 100).reverse()]],
  ['lines with no time', repeat([range(0, 200).map((n) => `step ${n} done`)], 2)],
];
for (const [name, requests] of SEPARATE) {
  test(`equal lines are kept: ${name}`, async (t) => {
    assert.deepEqual(new Set(await dedupedOf(t, requests)), new Set([0]));
  });
}

test('a client that keeps looping over more URLs than a request has lines loses none', async (t) => {
  for (const [urls, rate] of [
    [120, 300],
    [150, 1000],
    [250, 1000],
    [250, 300],
  ]) {
    const { push } = await start(t);
    let deduped = await push(linesOf(1000, 1010));
    for (let from = 0; from < 6000; from += 200) {
      deduped += await push(range(from, from + 200).map((n) => lineAt(n % urls, Math.floor(n / rate))));
    }
    assert.equal(deduped, 0, `${urls} URLs, ${rate} a second`);
  }
});

test('a stack trace that comes a second time is whole, and so are the events of a resend', async (t) => {
  const config = { websites: [{ id: 'main', name: 'Main', logType: 'log4j', logFormat: '%d{ISO8601} %p %m%n' }] };
  const { push, stored, ingest, sites } = await start(t, { config });
  const frames = range(0, 60).map((n) => `\tat shop.Cart.step${n}(Cart.java:${n})`);
  const events = range(0, 5).map((n) => [`2026-03-04 05:06:0${n},089 ERROR failed`, ...frames]);
  const lines = events.flat();
  assert.deepEqual([await push(events[0]), await push(lines.slice(61, 270))], [0, 0]);
  assert.deepEqual([await push(lines.slice(0, 200)), await push(lines.slice(200))], [200, 70]);
  await ingest.tend(sites, Date.now() + 60_000);
  assert.deepEqual(
    stored().map(({ message }) => message),
    repeat([['failed', ...frames].join('\n')], 5),
  );
});

test('another address or source has a history of its own', async (t) => {
  const { push } = await start(t);
  const lines = linesOf(0, 50);
  const counts = [await push(lines), await push(lines, '10.0.0.2'), await push(lines, '10.0.0.1', { source: 'other' })];
  assert.deepEqual([...counts, await push(lines)], [0, 0, 0, 50]);
});

test('lines whose commit failed are not taken for delivered, also by a retry that was already waiting', async (t) => {
  const dataDir = temporaryFolder();
  let isFull = false;
  const open = async (...args) => {
    const file = await realDisk.open(...args);
    const write = (...parts) => (isFull ? Promise.reject(new Error('full')) : file.write(...parts));
    return { ...file, write };
  };
  const first = await start(undefined, { dataDir, store: { disk: { ...realDisk, open } } });
  await first.push(linesOf(0, 50));
  isFull = true;
  for (const { reason } of await Promise.allSettled([1, 2].map(() => first.push(linesOf(50, 100))))) {
    assert.ok(reason instanceof StoreFailure);
  }
  await first.store.close();

  const { push, stored } = await start(t, { dataDir });
  assert.equal(await push(linesOf(0, 100)), 50);
  assert.equal(stored().length, 100);
});

test('a history that is cut short, gone or not writable costs repeats, and no line', async (t) => {
  const mishaps = [
    [(folder) => truncateSync(join(folder, readdirSync(folder)[0]), 60 * 8 + 3), 60],
    [(folder) => rmSync(folder, { recursive: true }), 0],
    [(folder) => rmSync(folder, { recursive: true }) ?? writeFileSync(folder, ''), 0],
  ];
  for (const [mishap, deduped] of mishaps) {
    const { push, stored, store } = await start(t);
    await push(linesOf(0, 100));
    mishap(join(store.dataDir, 'sent-lines'));
    assert.equal(await push(linesOf(0, 150)), deduped);
    assert.equal(stored().length, 250 - deduped);
  }
});

/**
 * Plays NginxPulse's agent, which reads each file in turn until it holds enough lines, pushes them, and begins near each
 * file's end at a start. It turns to a file only with room for `leastRoom` lines. Gives the URLs written and stored.
 */
async function playAgent(seed, leastRoom) {
  const below = seededRandom(seed);
  const dataDir = temporaryFolder();
  let collector = await start(undefined, { dataDir });
  const files = range(0, 1 + below(3)).map(() => ({ lines: [], offset: 0 }));
  let [n, second] = [0, 0];
  const write = (file, count) => {
    for (const _ of range(0, count)) file.lines.push(...repeat([lineAt(n++, second)], below(10) ? 1 : 2 + below(2)));
  };
  const poll = async (most) => {
    const pending = [];
    for (const file of files) {
      if (most - pending.length < leastRoom) break;
      const read = file.lines.slice(file.offset, file.offset + most - pending.length);
      file.offset += read.length;
      pending.push(...read);
    }
    if (pending.length > 0) await collector.push(pending);
    return pending.length;
  };

  for (const file of files) write(file, 40);
  for (let step = 0; step < 30; step++) {
    second += below(3);
    for (const file of files) write(file, below(4) ? below(4) : below(60));
    const most = 100 + below(200);
    while ((await poll(most)) > 0);
    if (below(6) > 0) continue;
    const tail = 40 + below(400);
    for (const file of files) file.offset = Math.max(0, file.lines.length - tail);
    if (below(2) > 0) continue;
    await collector.store.close();
    collector = await start(undefined, { dataDir });
  }
  while ((await poll(300)) > 0);
  await collector.store.close();
  const written = files.flatMap(({ lines }) => lines.map((line) => line.split(' ')[6]));
  return { written, stored: collector.stored().map(({ url }) => url) };
}

function tally({ written, stored }) {
  const surplus = new Map();
  for (const url of written) surplus.set(url, (surplus.get(url) ?? 0) - 1);
  for (const url of stored) surplus.set(url, (surplus.get(url) ?? 0) + 1);
  const sum = (sign) => [...surplus.values()].reduce((total, count) => total + Math.max(0, sign * count), 0);
  return { lost: sum(-1), repeated: sum(1) };
}

const SEEDS = range(0, Number(process.env.HISTORIES ?? 20));

test("random restarts of NginxPulse's agent and of the collector store each line of several files once", async () => {
  for (const seed of SEEDS)
    assert.deepEqual(tally(await playAgent(seed, 40)), { lost: 0, repeated: 0 }, `seed ${seed}`);
});

test('where a request has too little of a file to show a resend, no line is lost', async () => {
  for (const seed of SEEDS) assert.equal(tally(await playAgent(seed, 1)).lost, 0, `seed ${seed}`);
});

test('a resend is counted in the reply and the status after kill -9, for each sender behind a proxy', async (t) => {
  const rig = await Rig.create(t);
  const collector = await rig.startCollector();
  const post = async (lines, forwardedFor) => {
    const body = JSON.stringify({ website_id: SITE, lines });
    const reply = await rig.fetch('/api/ingest/logs', {
      method: 'POST',
      body,
      headers: { 'x-forwarded-for': forwardedFor },
    });
    const { accepted, deduped } = await reply.json();
    return [accepted, deduped];
  };
  assert.deepEqual(await post(linesOf(0, 300), '192.0.2.1:5001'), [300, 0]);
  await collector.stop('SIGKILL');
  await rig.startCollector();
  assert.deepEqual(await post(linesOf(100, 350), '192.0.2.1:5002, 10.0.0.9'), [50, 200]);
  assert.deepEqual(await post(linesOf(100, 350), '192.0.2.2'), [250, 0]);
  assert.equal((await (await rig.fetch('/api/status')).json()).sources[0].deduped, 200);
  assert.match(await (await rig.fetch('/metrics')).text(), /^nginxpulse_deduped_total\S+ 200$/m);
});
