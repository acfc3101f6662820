import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { Reader } from 'mmdb-lib';
import { Rig, readStored } from '../../shared/testing/rig.ts';
import { seededRandom, trafficLines } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import type { Site } from '../config/sites.ts';
import type { Core } from '../core/core.ts';
import type { Status } from '../status/status.ts';
import { openCore } from '../testing/ingest.ts';
import { addGeo } from './add-geo.ts';
import { Geo } from './geo.ts';
import { MmdbLocator } from './locator.ts';
import { geoBytes } from './place.ts';

const databaseOf = (variant: string): string =>
  createRequire(import.meta.url).resolve(
    `@ip-location-db/geo-whois-asn-country-mmdb/geo-whois-asn-country${variant}.mmdb`,
  );
const DATABASE = databaseOf('');
const text = (bytes: Uint8Array | undefined): string => Buffer.from(bytes ?? []).toString();

test('addresses are placed as mmdb-lib places them', () => {
  for (const path of [DATABASE, databaseOf('-ipv4')]) {
    const [locator, reader, below] = [MmdbLocator.open(path), new Reader<never>(readFileSync(path)), seededRandom(1)];
    const hex = (limit: number, base = 0): string => (base + below(limit)).toString(16);
    let placed = 0;
    for (let n = 0; n < 5000; n++) {
      const four = [0, 0, 0, 0].map(() => below(256)).join('.');
      const six = `${hex(16, 0x2a00)}:${hex(65536)}${['::', '::1', '::a:B', ':0:0:0:0:0:1'][n % 4]}`;
      const expected = text(geoBytes(reader.get(four)));
      assert.deepEqual([text(locator.ofText(four)), text(locator.ofText(`::ffff:${four}`))], [expected, expected]);
      assert.equal(text(locator.ofText(six)), path === DATABASE ? text(geoBytes(reader.get(six))) : '', six);
      if (expected) placed++;
    }
    assert.ok(placed > 3000);
    for (const other of ['10.0.0.1', '::1', 'unix:', 'example.org', '1.2.3'])
      assert.equal(locator.ofText(other), undefined);
  }
});

test("a city database's record gives the region and the city", () => {
  const named = (en: string): { names: { en: string } } => ({ names: { en } });
  const record = { country: { iso_code: 'DE' }, subdivisions: [named('Bavaria')], city: named('Fürth') };
  assert.equal(text(geoBytes(record)), ',"geo":{"country":"DE","region":"Bavaria","city":"Fürth"}');
});

test("only a record's own ip counts, and no other byte changes", () => {
  const locator = MmdbLocator.open(DATABASE);
  const same = [
    { fields: { a: '1', ip: '8.8.8.8' } },
    { labels: { a: '}', ip: '8.8.8.8' } },
    { message: ',"ip":"8.8.8.8"' },
    { ip: '8.8.8.8', geo: { country: 'XX' } },
  ];
  const lines = (records: object[]): string =>
    records.map((keys) => `${JSON.stringify({ time: 't', ...keys })}\n`).join('');
  const [keys, fields] = [{ ip: '8.8.8.8', ua: '浏览器' }, { geo: 'x' }];
  const filled = addGeo(Buffer.from(lines([...same, { ...keys, fields }])), locator);
  assert.equal(filled.toString(), lines([...same, { ...keys, geo: { country: 'US' }, fields }]));
});

test('records from each time without a database are filled, as if they had been stored with it', async (t) => {
  const use = (core: Core, geo: Geo, path?: string): void => {
    core.config.system.geoDatabase = path;
    geo.reload();
  };
  const [late, always] = [await openCore(t), await openCore(t, { config: { system: { geoDatabase: DATABASE } } })];
  const geo = new Geo(late);
  new Geo(always);
  for (const from of [0, 100]) {
    use(late, geo);
    for (const { ingest, sites } of [late, always]) {
      await ingest.lines({ site: sites.all[0] as Site, source: 's' }, 'client', Buffer.from(trafficLines(from, 100)));
    }
    use(late, geo, DATABASE);
    assert.equal(geo.progress().percent, 0);
    assert.equal(await geo.fill(new AbortController().signal), true);
    assert.deepEqual(geo.progress(), { percent: 100, remainingSeconds: 0 });
  }
  const [filled, born] = [late, always].map(({ store }) => JSON.stringify(readStored(join(store.dataDir, 'sites'))));
  assert.equal(filled, born);
  assert.match(born ?? '', /"geo":\{"country":"US"\}/);

  const { locator } = late.ingest;
  assert.throws(() => use(late, geo, 'absent.mmdb'), /system\.geoDatabase: .* cannot be read \(ENOENT\)/);
  assert.throws(() => use(late, geo, 'package.json'), /is no MMDB database/);
  assert.equal(late.ingest.locator, locator);
});

test('a site that removes geo gets none later', async (t) => {
  const core = await openCore(t, { config: { websites: [{ id: 'main', name: 'Main', mask: { remove: ['geo'] } }] } });
  const geo = new Geo(core);
  await core.ingest.lines({ site: core.sites.all[0] as Site, source: 's' }, 'client', Buffer.from(trafficLines(0, 20)));
  core.config.system.geoDatabase = DATABASE;
  geo.reload();
  assert.equal(await geo.fill(new AbortController().signal), true);
  assert.deepEqual(
    readStored(join(core.store.dataDir, 'sites')).map((record) => record.geo),
    Array(20).fill(undefined),
  );
});

test('filling goes on after kill -9', async (t) => {
  const rig = await Rig.create(t);
  rig.collector.system.segmentMaxBytes = 100_000;
  let collector = await rig.startCollector();
  for (; rig.written < 20_000; rig.written += 500) await rig.post(trafficLines(rig.written, 500).trimEnd().split('\n'));
  await collector.stop();
  rig.collector.system.geoDatabase = DATABASE;
  const progress = async (): Promise<number> =>
    ((await (await rig.fetch('/api/status')).json()) as Status).ip_geo_progress;
  for (const percent of [1, 100]) {
    collector = await rig.startCollector();
    await waitFor(`${percent}% to be filled`, async () => (await progress()) >= percent);
    await collector.stop('SIGKILL');
  }
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
  const locator = MmdbLocator.open(DATABASE);
  for (const { ip, geo } of rig.records())
    assert.equal(geo ? `,"geo":${JSON.stringify(geo)}` : '', text(locator.ofText(String(ip))));
});
