// Stores whose files were copied at different moments, as by cp or rsync while lines arrive. COPIES=1000 runs more.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { DIGEST_BYTES, digestOf } from '../../../shared/mark.ts';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { serve } from '../../../shared/testing/ports.ts';
import { Rig, readStored } from '../../../shared/testing/rig.ts';
import { seededRandom, trafficLines, upTo } from '../../../shared/testing/traffic.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import { Pulling } from '../../sources/testing/pulling.ts';
import { storeStatusOf } from '../../status/store-status.ts';
import { readCatalog } from '../../store/read-catalog.ts';
import { pathOf } from '../../store/segment.ts';
import { FragileDisk } from '../../testing/fragile-disk.ts';
import { openCore } from '../../testing/ingest.ts';

const websites = [{ id: 'main', name: 'Main', logType: 'log4j', logFormat: '%d{ISO8601} %p %m%n' }];
const statusOf = ({ store }) => storeStatusOf(store, { allows: () => true });
const firstSegmentIn = (dataDir) => pathOf(dataDir, readCatalog(dataDir).segments.get(1));
const contentOf = (dataDir) =>
  ['sites', 'rejects'].map((area) =>
    readStored(join(dataDir, area))
      .map(({ time, file, message, raw }) => `${file} ${raw ?? time + message}`)
      .sort(),
  );

/** Events of two days, many of them equal, some with stack traces, after two lines that are rejected. */
function logOf(below) {
  const eventOf = () =>
    `2026-03-0${4 + below(2)} 05:06:0${below(3)},000 INFO event ${below(4)}\n${'\tat frame\n'.repeat(below(3))}`;
  return Buffer.from(`junk\njunk\n${upTo(30).map(eventOf).join('')}`);
}

/** Sends some lines from the cursor on, as an agent does. Gives whether any were left. */
async function sendSome(core, stream, log, lines) {
  const route = { site: core.sites.all[0], source: 'agent', agent: 'web-1' };
  const start = core.ingest.cursors(route).find((cursor) => cursor.stream === stream)?.offset ?? 0;
  if (start === log.length) return false;
  const end = upTo(lines).reduce((at) => log.indexOf(10, at) + 1 || log.length, start);
  const mark = { head: digestOf(log.subarray(0, 5)), tail: digestOf(log.subarray(0, end).subarray(-DIGEST_BYTES)) };
  const range = { stream, file: `/${stream}`, start, end, mark, flush: end === log.length };
  await core.ingest.batch(route, { ...range, body: log.subarray(start, end) });
  return true;
}

const filesOf = (dataDir) =>
  new Map(
    fs
      .readdirSync(dataDir, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => [
        join(parentPath, name).slice(dataDir.length + 1),
        fs.readFileSync(join(parentPath, name)),
      ]),
  );

test('whichever files of a copy are the older, the senders bring it to every line once', async () => {
  let [short, long] = [0, 0];
  for (const seed of process.env.COPY ? [Number(process.env.COPY)] : upTo(Number(process.env.COPIES ?? 30))) {
    const below = seededRandom(seed + 1);
    const logs = new Map(['stream-a', 'stream-b', 'stream-c'].map((stream) => [stream, logOf(below)]));
    const config = { websites, system: { segmentMaxBytes: 1500 + below(4000) } };
    // The disk makes no real syncs.
    const open = (dataDir) =>
      openCore(undefined, { config, dataDir, store: { disk: new FragileDisk(dataDir), journalSlackBytes: 3000 } });
    const sendAll = async (core, afterEach = () => {}) => {
      for (const waiting = [...logs.keys()]; waiting.length > 0; await afterEach()) {
        const at = below(waiting.length);
        if (!(await sendSome(core.now, waiting[at], logs.get(waiting[at]), 1 + below(12)))) waiting.splice(at, 1);
      }
    };

    const source = { now: await open(temporaryFolder()) };
    const moments = [filesOf(source.now.store.dataDir)];
    await sendAll(source, async () => {
      const { store } = source.now;
      const closed = [...store.segments.values()].find(({ state, area }) => state === 'closed' && area === 'sites');
      if (closed && below(3) === 0) await store.seal(closed, async (lines) => lines);
      moments.push(filesOf(store.dataDir));
    });
    await source.now.store.close();

    // Each folder is listed at some moment, and each of its files is copied then or a little later.
    const dataDir = temporaryFolder();
    const [first, span] = [below(moments.length), 1 + below(moments.length)];
    for (const folder of new Set([...moments.at(-1).keys()].map(dirname))) {
      const listedAt = Math.min(moments.length - 1, first + (folder === 'earlier-journals' ? span : below(span)));
      for (const name of [...moments[listedAt].keys()].filter((name) => dirname(name) === folder)) {
        const bytes = moments[Math.min(moments.length - 1, listedAt + below(2))].get(name);
        fs.mkdirSync(join(dataDir, folder), { recursive: true });
        if (bytes) fs.writeFileSync(join(dataDir, name), bytes);
      }
    }
    // Where a folder lacks what the journal has, it was copied before the journal.
    fs.mkdirSync(join(dataDir, 'sites'), { recursive: true });
    fs.mkdirSync(join(dataDir, 'rejects'), { recursive: true });
    fs.utimesSync(join(dataDir, 'journal'), new Date(), new Date(Date.now() + 1000));

    const copy = { now: await open(dataDir) };
    short += Number(statusOf(copy.now).lost_lines > 0);
    long += Number(copy.now.messages.some((text) => text.includes('older than the segments')));
    await sendAll(copy);
    await copy.now.ingest.tend(copy.now.sites, Date.now());
    assert.deepEqual(contentOf(dataDir), contentOf(source.now.store.dataDir), `COPY=${seed}`);
    assert.equal(statusOf(copy.now).error, undefined, `COPY=${seed}`);
    await copy.now.store.close();
  }
  if (!process.env.COPY) assert.ok(short > 5 && long > 5, `${short} copies were short, and ${long} long`);
});

test('what no sender has any more counts as lost, also across a restart and a failed commit', async (t) => {
  const logs = [0, 10].map((from) => Buffer.from(trafficLines(from, 10)));
  const first = await openCore(undefined);
  const { dataDir } = first.store;
  await sendSome(first, 'stream-0', logs[0], 4);
  const path = firstSegmentIn(dataDir);
  const earlier = fs.readFileSync(path);
  for (const n of [0, 1]) await sendSome(first, `stream-${n}`, logs[n], 10);
  await first.store.close();
  // The journal is compacted at this start, and forgets the commits.
  await (await openCore(undefined, { dataDir })).store.close();
  fs.writeFileSync(path, earlier);

  const disk = new FragileDisk(dataDir);
  const second = await openCore(undefined, { dataDir, store: { disk } });
  assert.equal(statusOf(second).lost_lines, 16);
  disk.before = () => {
    disk.before = () => {};
    throw new Error('bad sector');
  };
  await assert.rejects(sendSome(second, 'stream-0', logs[0], 2));
  await sendSome(second, 'stream-0', logs[0], 2);
  await second.store.close();

  const third = await openCore(t, { dataDir });
  await sendSome(third, 'stream-0', Buffer.concat([logs[0], Buffer.from(trafficLines(20, 1))]), 20);
  await third.ingest.tend(third.sites, Date.now());
  const numbers = readStored(join(dataDir, 'sites')).map(({ url }) => Number(url.split('/')[2]));
  assert.deepEqual([numbers, statusOf(third).lost_lines, statusOf(third).damaged_files], [[...upTo(10), 20], 10, 1]);
});

test('a remote source fetches again what a short segment lacks', async (t) => {
  let count = 20;
  const url = await serve(t, (_, reply) => reply.setHeader('etag', `"${count}"`).end(trafficLines(0, count)));
  const pulling = new Pulling(t, { type: 'http', url });
  await pulling.once();
  count = 30;
  await pulling.once();
  fs.truncateSync(firstSegmentIn(pulling.dataDir), 1000);
  await pulling.once();
  assert.deepEqual(pulling.numbers(), upTo(30));
});

test('an idle agent sends again what a copy lacks, and the status is then clean', async (t) => {
  const rig = await Rig.create(t);
  const collector = await rig.startCollector();
  rig.start('agent');
  rig.append(100);
  await rig.allStored();
  fs.cpSync(join(rig.dataDir, 'sites'), join(rig.folder, 'sites'), { recursive: true });
  rig.append(100);
  fs.renameSync(rig.log, `${rig.log}.1`);
  rig.append(100);
  await rig.allStored();
  await collector.stop();
  fs.cpSync(join(rig.folder, 'sites'), join(rig.dataDir, 'sites'), { recursive: true });
  await rig.startCollector();
  await waitFor('a clean status', async () => !(await (await rig.fetch('/api/status')).json()).store.error);
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
});
