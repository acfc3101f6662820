// Damages, cuts or removes each kind of file at random, and demands from every reader the right answer or a warning.
// MISHAPS=1000 runs more rounds, and MISHAP=7 only that one.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { readStored } from '../../../shared/testing/rig.ts';
import { seededRandom, trafficLines, upTo } from '../../../shared/testing/traffic.ts';
import { Geo } from '../../geo/geo.ts';
import { Outputs } from '../../outputs/outputs.ts';
import { listen } from '../../outputs/testing/listener.ts';
import { countRecords } from '../../query/aggregate/count.ts';
import { newest } from '../../query/scan/page.ts';
import { Snapshot } from '../../query/scan/snapshot.ts';
import { StoreReader } from '../../query/scan/store-reader.ts';
import { UNLIMITED } from '../../query/scan/time-budget.ts';
import { Selection } from '../../query/select/selection.ts';
import { QueryRig } from '../../query/testing.ts';
import { storeStatusOf } from '../../status/store-status.ts';
import { runTask } from '../../tasks/task.ts';
import { openCore } from '../../testing/ingest.ts';
import { runOf } from '../../testing/store.ts';
import { backUp } from '../backup/backup.ts';
import { realDisk } from '../disk.ts';
import { Retention } from '../retention.ts';
import { countLines } from '../segment.ts';
import { StoreView } from '../store-view.ts';
import { askToExamine, Inspector } from './inspector.ts';
import { verify } from './verify.ts';

const DAY = 'sites/main/2026-03-04';
const FILES = {
  sealed: `${DAY}/00000001.jsonl.gz`,
  plain: `${DAY}/00000002.jsonl`,
  rejects: 'rejects/main/2026-03-04/00000003.jsonl',
  journal: 'journal',
  format: 'store.json',
  index: 'index/v3/1.0.0',
};
const KINDS = ['sealed', 'plain', 'rejects', 'journal', 'sealed', 'format', 'index'];
/** Each record has about 8 KB, so that few of them fill several gzip members and blocks. */
const [SEALED, RECORDS, REJECTS, IN_A_BLOCK] = [300, 450, 40, 130];
const GEO = createRequire(import.meta.url).resolve(
  '@ip-location-db/geo-whois-asn-country-mmdb/geo-whois-asn-country-ipv4.mmdb',
);
const never = new AbortController().signal;

const timeOf = (n) => new Date(Date.parse('2026-03-04T10:00Z') + n * 1000).toISOString();
const ORIGIN = { site: 'main', source: 'agent' };
const recordOf = (n) => ({
  time: timeOf(n),
  ...ORIGIN,
  ip: '8.8.8.8',
  url: `/n/${n}`,
  status: 200,
  ua: `${n * 7919} `.padStart(8).repeat(1000),
});
const rejectOf = (n) => ({
  time: timeOf(n),
  ...ORIGIN,
  reason: 'no format',
  raw: trafficLines(RECORDS + n, 1).trimEnd(),
});
const LINES = upTo(RECORDS).map((n) => JSON.stringify(recordOf(n)));

const edit = (change) => (path, below) => fs.writeFileSync(path, change(fs.readFileSync(path), below));
/** Half of the places are near the beginning or the end of a gzip member, a line or the file. */
function placeIn(bytes, below) {
  const anywhere = below(bytes.length);
  const edge = bytes.indexOf(bytes[0] === 0x1f ? bytes.subarray(0, 16) : 10, anywhere);
  return below(2)
    ? anywhere
    : Math.min(bytes.length - 1, Math.max(0, (edge < 0 ? below(2) * bytes.length : edge) - 12 + below(36)));
}
const MISHAPS = {
  'flipped bit': edit((bytes, below) => {
    bytes[placeIn(bytes, below)] ^= 1 << below(8);
    return bytes;
  }),
  'zeroed bytes': edit((bytes, below) => {
    const at = placeIn(bytes, below);
    return bytes.fill(0, at, Math.min(bytes.length, at + 1 + below(600)));
  }),
  cut: edit((bytes, below) => bytes.subarray(0, placeIn(bytes, below))),
  removed: (path) => fs.rmSync(path),
  'taken out': edit((bytes, below) => {
    const at = placeIn(bytes, below);
    return Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + below(100))]);
  }),
};

async function buildStore() {
  const { store } = await openCore(undefined);
  const rig = new QueryRig(store);
  await rig.add(upTo(SEALED).map(recordOf));
  await rig.seal();
  await rig.index();
  for (let n = SEALED; n < RECORDS; n += 50) await rig.add(upTo(50).map((i) => recordOf(n + i)));
  await store.commit({ runs: [{ ...runOf(upTo(REJECTS).map(rejectOf)), area: 'rejects' }] });
  await store.close();
  return store.dataDir;
}

function copyOf(original) {
  const dataDir = temporaryFolder();
  fs.cpSync(original, dataDir, { recursive: true, preserveTimestamps: true });
  return dataDir;
}

async function findings(dataDir) {
  const found = [];
  for await (const finding of verify(await StoreView.open(dataDir), () => {})) found.push(finding);
  return found;
}

/** As the query command does. */
async function query(dataDir, options, work) {
  const store = await StoreView.open(dataDir);
  const [result, unread] = await Snapshot.run(
    new StoreReader(store),
    new Selection(options, () => true),
    UNLIMITED,
    work,
  );
  return { ...result, warning: [store.journalProblem?.text, ...unread.map(({ path }) => path)].join('') };
}

const original = buildStore();
const rounds = process.env.MISHAP ? [Number(process.env.MISHAP)] : upTo(Number(process.env.MISHAPS ?? 35));

test('after any mishap, every reader gives the right answer or a warning, and all that can be read', async (t) => {
  const db = await listen(t);
  for (const round of rounds) {
    const [below, dataDir] = [seededRandom(round + 1), copyOf(await original)];
    const [kind, [mishap, happen]] = [KINDS[round % KINDS.length], Object.entries(MISHAPS)[round % 5]];
    const [path, what] = [join(dataDir, FILES[kind]), `MISHAP=${round}, ${mishap} in ${kind}`];
    const config = { outputs: [db.output], system: { logRetentionDays: 36_500 } };
    const running = below(2) ? await openCore(undefined, { dataDir, config }) : undefined;
    happen(path, below);
    const damaged = fs.existsSync(path) ? fs.readFileSync(path) : undefined;
    if (kind === 'format' && /"version":[2-9]/.test(damaged)) {
      await assert.rejects(StoreView.open(dataDir), /format version/);
      await running?.store.close();
      continue;
    }

    const isWhole = /cut|removed/.test(mishap);
    const mayLose = { sealed: isWhole ? SEALED : 2 * IN_A_BLOCK, plain: isWhole ? RECORDS - SEALED : 2 }[kind] ?? 0;
    const judge = (reader, count, warning, all = RECORDS) => {
      assert.ok(count <= all && count >= all - mayLose, `${what}: ${reader} gives ${count}`);
      if (count < all)
        assert.ok(warning?.includes(basename(path)), `${what}: ${reader} gives ${count}, and says "${warning}"`);
    };
    const judgeLines = (reader, lines, warning) => {
      const wrong = lines.filter((line) => line !== LINES[Number(/"url":"\/n\/(\d+)"/.exec(line)?.[1])]);
      assert.ok(wrong.length === 0 || (kind === 'plain' && warning), `${what}: ${reader} gives wrong records`);
      assert.equal(new Set(lines).size, lines.length, what);
      judge(reader, lines.length, warning);
    };

    const listed = await query(dataDir, {}, (snapshot) => newest(snapshot, RECORDS));
    judgeLines('query', listed.records, listed.warning);
    for (const options of [{}, { since: '2026-03-04T09:00Z', where: ['site=main'] }]) {
      const { count, warning } = await query(dataDir, options, countRecords);
      judge('query -count', count + Number(kind === 'plain' && count < listed.records.length), warning);
    }
    const isHarmed =
      listed.warning !== '' || (await query(dataDir, { rejects: true }, (s) => newest(s, REJECTS))).warning !== '';
    const found = await findings(dataDir);
    assert.ok(found.every(({ file }) => file === path) && (found.length > 0 || !isHarmed), `${what}: verify`);

    const folder = temporaryFolder();
    const backup = await backUp(await StoreView.open(dataDir), { disk: realDisk, folder, step() {} }).catch(
      (error) => error,
    );
    if (backup instanceof Error) assert.ok(backup.message.includes(path), `${what}: ${backup.stack}`);
    else {
      const { records, warning } = await query(folder, {}, (snapshot) => newest(snapshot, RECORDS));
      assert.deepEqual([records, backup.problems.length > 0], [listed.records, isHarmed], what);
      judgeLines('the backup', records, warning);
    }

    const core = running ?? (await openCore(undefined, { dataDir, config }));
    const { store } = core;
    const rig = new QueryRig(store);
    // The second time, the chunk list comes from the cache.
    for (let time = 0; time < 2; time++) {
      const { records, complete, reason } = await rig.ask('/api/records', { limit: RECORDS });
      assert.equal(complete, reason === undefined);
      judgeLines(
        'the route',
        records.map((record) => JSON.stringify(record)),
        reason,
      );
      assert.equal(records.length, listed.records.length, what);
    }
    const overview = await rig.ask('/api/overview', {});
    judge('the overview', overview.total.count, overview.reason);

    db.rows = [];
    const outputs = new Outputs(core);
    const isSent = await outputs.drain(never);
    await outputs.drain(never);
    assert.equal(new Set(db.rows.map(({ id }) => id)).size, db.rows.length, what);
    assert.ok(db.rows.length >= listed.records.length - Number(kind === 'plain'), `${what}: the output`);
    judge('the output', db.rows.length, isSent ? undefined : outputs.status()[0].error);

    const inspector = new Inspector(store, core.log);
    const status = async () => {
      for (let look = 0; look < 2; look++) await inspector.look(never);
      return storeStatusOf(store, { allows: () => true });
    };
    for (const { subject } of found) askToExamine(dataDir, subject);
    const { records, lost_lines, error } = await status();
    assert.equal(records, listed.records.length, what);
    const isSegment = ['sealed', 'plain', 'rejects'].includes(kind);
    assert.equal(error?.includes(FILES[kind]) ?? false, isSegment && found.length > 0, `${what}: ${error}`);
    if (kind !== 'rejects') assert.equal(lost_lines, RECORDS - records, what);

    const isRestored = isSegment && below(2) === 0;
    if (round % 3 === 0 && !isRestored) {
      core.config.system.geoDatabase = GEO;
      assert.ok(await new Geo(core).fill(never));
      const { count } = await query(dataDir, { where: ['country=US'] }, countRecords);
      assert.equal(count, RECORDS - (error ? ({ sealed: SEALED, plain: RECORDS - SEALED }[kind] ?? 0) : 0), what);
      assert.equal(
        core.messages.some((text) => text.includes('no geo') && text.includes(path)),
        count < RECORDS,
        what,
      );
    }
    if (isRestored) fs.copyFileSync(join(await original, FILES[kind]), path);
    const { counts, problems } = await runTask(core, { websites: core.config.websites }, never);
    const replayed = counts.stored + counts.rejected;
    assert.ok(replayed >= REJECTS - (kind === 'rejects' && !isRestored ? (isWhole ? REJECTS : 4) : 0), what);
    if (replayed < REJECTS) assert.ok(problems.join().includes(path), `${what}: replay`);

    if (!isRestored) await runTask(core, { repair: [...store.segments.keys()] }, never);
    assert.deepEqual([(await status()).error, await findings(dataDir)], [undefined, []], what);
    assert.equal(readStored(join(dataDir, 'sites')).length, (isRestored ? RECORDS : records) + counts.stored, what);
    if (error && damaged && !isRestored) {
      const kept = fs
        .readdirSync(join(dataDir, 'damaged'), { recursive: true })
        .filter((name) => name.endsWith(basename(path)));
      assert.deepEqual(
        kept.map((name) => fs.readFileSync(join(dataDir, 'damaged', name))),
        [damaged],
        what,
      );
    }
    await store.close();
    for (const used of [dataDir, folder]) fs.rmSync(used, { recursive: true });
  }
});

test('a segment that was gunzipped by hand, or gzipped again, is read whole with no warning', async (t) => {
  for (const isGzippedAgain of [false, true]) {
    const dataDir = copyOf(await original);
    const core = await openCore(t, { dataDir });
    const path = join(dataDir, FILES.sealed);
    const lines = gunzipSync(fs.readFileSync(path));
    fs.rmSync(path);
    fs.writeFileSync(...(isGzippedAgain ? [path, gzipSync(lines)] : [path.replace(/\.gz$/, ''), lines]));
    const { records, warning } = await query(dataDir, {}, (snapshot) => newest(snapshot, RECORDS));
    assert.deepEqual([records.toReversed(), warning, await findings(dataDir)], [LINES, '', []]);
    const inspector = new Inspector(core.store, core.log);
    for (let look = 0; look < 2; look++) await inspector.look(never);
    assert.equal(core.store.segments.get(1).diskBytes, isGzippedAgain ? fs.statSync(path).size : lines.length);
    const reply = await new QueryRig(core.store).ask('/api/records', { count: true, where: 'status=200' });
    assert.deepEqual(reply, { count: RECORDS, complete: true });
  }
});

test('cutting the end off a sealed file costs only the lines that were there', async () => {
  const dataDir = copyOf(await original);
  fs.truncateSync(join(dataDir, FILES.sealed), fs.statSync(join(dataDir, FILES.sealed)).size - 100);
  const { count, warning } = await query(dataDir, {}, countRecords);
  const beforeCut = gunzipSync(fs.readFileSync(join(dataDir, FILES.sealed)), { finishFlush: constants.Z_SYNC_FLUSH });
  assert.equal(count, countLines(beforeCut) + RECORDS - SEALED);
  assert.ok(count > RECORDS - 10 && count < RECORDS && warning);
});

test("bytes that are taken out of a sealed file's last member never give wrong lines", async () => {
  const dataDir = copyOf(await original);
  const bytes = fs.readFileSync(join(dataDir, FILES.sealed));
  for (let at = bytes.length - 1000; at < bytes.length - 100; at += 10) {
    fs.writeFileSync(join(dataDir, FILES.sealed), Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 78)]));
    const { records, warning } = await query(dataDir, {}, (snapshot) => newest(snapshot, RECORDS));
    assert.ok(
      warning && records.length >= RECORDS - IN_A_BLOCK && records.every((line) => LINES.includes(line)),
      `${at}`,
    );
  }
});

test('a day that is deleted by hand leaves the counts and the size, and counts again when it is put back', async (t) => {
  const dataDir = copyOf(await original);
  const { store, log } = await openCore(t, { dataDir });
  const inspector = new Inspector(store, log);
  const status = () => storeStatusOf(store, { allows: () => true });
  const before = status();
  fs.renameSync(join(dataDir, DAY), join(dataDir, 'away'));
  assert.deepEqual(await new QueryRig(store).ask('/api/records', { count: true }), { count: 0, complete: true });
  assert.deepEqual(await query(dataDir, {}, countRecords), { count: 0, complete: true, warning: '' });
  await inspector.look(never);
  assert.deepEqual(status(), { ...before, records: 0, bytes: fs.statSync(join(dataDir, FILES.rejects)).size });
  fs.renameSync(join(dataDir, 'away'), join(dataDir, DAY));
  for (let look = 0; look < 2; look++) await inspector.look(never);
  assert.deepEqual(status(), before);
});

test('a start keeps a damaged file and its better twin, and retention removes both', async (t) => {
  const dataDir = copyOf(await original);
  const path = join(dataDir, FILES.sealed);
  fs.writeFileSync(path.replace(/\.gz$/, ''), gunzipSync(fs.readFileSync(path)));
  fs.truncateSync(path, 500);
  fs.writeFileSync(join(dataDir, FILES.plain), 'damaged');
  const core = await openCore(t, { dataDir });
  assert.deepEqual(
    [...core.store.segments.values()].map(({ damage }) => damage?.lostLines),
    [undefined, RECORDS - SEALED, undefined],
  );
  const segments = () => fs.readdirSync(dataDir, { recursive: true }).filter((name) => /\.jsonl/.test(name));
  assert.equal(segments().length, 4);
  await new Retention(core, () => []).tend(Date.parse('2026-06-01'));
  assert.deepEqual(segments(), []);
});
