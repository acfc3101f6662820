import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { log } from '../../shared/log.ts';
import { needProgram } from '../../shared/testing/debian.ts';
import { addClickhouseRow } from './clickhouse-row.ts';
import { clickhouseSchema } from './clickhouse-schema.ts';
import { checkOutputs, databaseOf } from './databases.ts';
import { Rows } from './rows.ts';
import { CLUSTER, clickhouseShards, WRITER } from './testing/clickhouse.ts';
import { Feed, FULL_RECORD, ORIGIN, records, TIME } from './testing/feed.ts';

// One test asks for https:// on loopback, which this machine's own proxy would otherwise get.
process.env.NO_PROXY = '*';

test('a spliced row equals the row made by parsing', () => {
  const text = fc.string({
    unit: fc.constantFrom(
      ',"labels":{',
      ',"geo":{',
      ',"fields":{',
      '"',
      '\\',
      '}',
      '}}',
      ',',
      'geo',
      'fields',
      '中',
      '\n',
    ),
  });
  const record = fc.record(
    {
      labels: fc.dictionary(fc.constantFrom('geo', 'fields', 'labels'), text),
      message: text,
      geo: fc.record({ country: text, city: text }, { requiredKeys: [] }),
      fields: fc.dictionary(text, text),
    },
    { requiredKeys: [] },
  );
  const holds = fc.property(record, fc.nat(999), ({ labels, message, geo, fields }, ms) => {
    const time = new Date(Date.parse(TIME) + ms).toISOString();
    const rows = new Rows();
    addClickhouseRow(rows, Buffer.from(JSON.stringify({ time, ...ORIGIN, labels, message, geo, fields })), 'a-1-1');
    const flat = {
      time: `${TIME.slice(0, 19)}Z`,
      ms,
      id: 'a-1-1',
      ...ORIGIN,
      labels: JSON.stringify(labels),
      message,
      ...geo,
      fields: JSON.stringify(fields),
    };
    assert.equal(rows.slice().toString(), `${JSON.stringify(flat)}\n`);
  });
  fc.assert(holds, { seed: 1, numRuns: 3000 });
});

test('a record without labels is searched for them once', (t) => {
  const line = Buffer.from(JSON.stringify(records(0, 1)[0]));
  const indexOf = t.mock.method(line, 'indexOf');
  const database = databaseOf({ type: 'clickhouse', url: 'http://127.0.0.1:8123', database: 'd', table: 't' });
  database.encode(new Rows(), line, 'a-1-1', []);
  assert.equal(indexOf.mock.calls.filter((call) => String(call.arguments[0]).includes('labels')).length, 1);
});

test('ClickHouse', async (t) => {
  const program = needProgram(t, 'clickhouse-server');
  if (!program) return;
  const [first, second] = await clickhouseShards(program, 2);
  assert.ok(first && second);
  for (const shard of [first, second]) t.after(() => shard.kill());
  await Promise.all([first.start(), second.start()]);
  const output = { type: 'clickhouse', url: first.url, ...WRITER };

  await t.test('holds every key of a record, once the table exists and the password is right', async (t) => {
    const target = { database: 'my db', table: 'odd`name' };
    const feed = await Feed.open(t, [{ ...output, ...target }]);
    await feed.add([FULL_RECORD]);
    assert.equal(await feed.drain(), false);
    assert.match(feed.outputs.status()[0]?.error ?? '', /404.*doesn't exist.*schema clickhouse/);
    await first.runScript(clickhouseSchema(target));
    const stranger = new Feed(feed.store, [{ ...output, ...target, password: 'guess' }]);
    assert.equal(await stranger.drain(), false);
    assert.match(stranger.outputs.status()[0]?.error ?? '', /credentials/);

    assert.equal(await feed.drain(), true);
    const row = await first.query('SELECT * FROM `my db`.`odd\\`name` FORMAT JSONEachRow');
    const { geo, fields, ...rest } = FULL_RECORD;
    const changed = { time: '2026-03-04 05:06:07', ms: 89, id: `${feed.store.id}-1-1`, fields: JSON.stringify(fields) };
    assert.deepEqual(JSON.parse(row), { ...rest, ...geo, ...changed, labels: JSON.stringify(rest.labels) });
  });

  await t.test('writes to a table from before labels, and says once how to add their column', async (t) => {
    const target = { database: 'default', table: 'older' };
    await first.runScript(clickhouseSchema(target).replace(/,\s+`labels` String/, ''));
    const warn = t.mock.method(log, 'warn', () => {});
    const feed = await Feed.open(t, [{ ...output, ...target }]);
    const send = async () => {
      await feed.add([FULL_RECORD]);
      assert.equal(await feed.drain(), true);
    };
    await send();
    await send();
    assert.equal(warn.mock.callCount(), 1);
    await first.query(/ALTER TABLE.*/.exec(warn.mock.calls[0].arguments[0])[0]);
    await send();
    assert.equal(await first.query("SELECT count(), countIf(labels != '') FROM older"), '3\t1');
  });

  await t.test("writes to a table with a column labels of the owner's, until a record has labels", async (t) => {
    for (const [table, type] of Object.entries({ listed: 'Array(String)', numbered: 'UInt8' })) {
      await first.query(
        `CREATE TABLE ${table} (time DateTime, id String, site String, labels ${type}) ENGINE = Memory`,
      );
      const feed = await Feed.open(t, [{ ...output, database: 'default', table }]);
      await feed.add(records(0, 5, TIME));
      assert.deepEqual([(await checkOutputs(feed.core.config.outputs)).ok, await feed.drain()], [true, true]);
      await feed.add([FULL_RECORD]);
      assert.deepEqual([await feed.drain(), await feed.drain(), feed.setAside()], [false, false, []]);
      assert.ok(feed.outputs.status()[0]?.error?.includes(`has labels as ${type}, where String is needed`));
      assert.equal(await first.query(`SELECT count() FROM ${table}`), '5');
    }
  });

  await t.test('writes nothing to a table of another design, and -check says so too', async (t) => {
    const narrow = 'time DateTime, id String, site String, status Nullable(UInt16), extra UInt8';
    const tables: [columns: string, said: RegExp][] = [
      ['time DateTime, line String', /has no column id/],
      [`${narrow}, url Nullable(UInt32)`, /has url as Nullable\(UInt32\), where String is needed/],
      [`${narrow}, upstream_ms Float64`, /has upstream_ms as Float64/],
      [narrow, /takes writes/],
    ];
    const feed = await Feed.open(t, [{ ...output, database: 'default' }]);
    await feed.add(records(0, 5, TIME));
    for (const [columns, said] of tables) {
      await first.runScript(`DROP TABLE IF EXISTS logs;\nCREATE TABLE logs (${columns}) ENGINE = Memory`);
      const fits = columns === narrow;
      const { ok, lines } = await checkOutputs(feed.core.config.outputs);
      assert.match(lines.join(), said);
      assert.deepEqual([ok, await feed.drain(), feed.setAside()], [fits, fits, []]);
      assert.equal(await first.query('SELECT count() FROM logs'), fits ? '5' : '0');
    }
    const { lines } = await checkOutputs([{ ...feed.core.config.outputs[0], url: first.url.replace('http', 'https') }]);
    assert.match(lines.join(), /does not speak TLS/);
  });

  await t.test("holds the record's moment, whatever the zone and the type of the time column", async (t) => {
    const times = ['1970-01-01T00:00:05Z', '1970-01-02T03:46:40Z', '2025-11-02T06:30:00Z', '2105-12-31T00:00:00Z'];
    const types = ['DateTime', "DateTime('Asia/Shanghai')", "Nullable(DateTime('America/New_York'))", 'String'];
    for (const [n, type] of types.entries()) {
      await first.query(`CREATE TABLE zoned${n} (time ${type}, id String, site String) ENGINE = Memory`);
    }
    const feed = await Feed.open(
      t,
      types.map((_, n) => ({ ...output, database: 'default', table: `zoned${n}` })),
    );
    for (const time of times) await feed.add(records(0, 1, new Date(time).toISOString()));
    assert.equal(await feed.drain(), true);
    for (const [n, type] of types.entries()) {
      const [column, expected] =
        type === 'String' ? ['time', times] : ['toUInt32(time)', times.map((time) => Date.parse(time) / 1000)];
      assert.equal(await first.query(`SELECT ${column} FROM zoned${n} ORDER BY time`), expected.join('\n'), type);
    }
  });

  await t.test('sets aside what it cannot hold, and takes the rest', async (t) => {
    await first.runScript(clickhouseSchema({ database: 'nginxpulse', table: 'picky' }));
    const feed = await Feed.open(t, [{ ...output, table: 'picky' }]);
    const bad = { time: TIME, ...ORIGIN, status: 1.5 };
    await feed.add([...records(0, 40, TIME), bad, ...records(40, 40, TIME)]);
    await feed.add(records(80, 1, '1969-12-31T23:59:59.000Z'));
    assert.equal(await feed.drain(), true);
    assert.equal(await first.query('SELECT count() FROM nginxpulse.picky FINAL'), '80');
    const [early, refused, ...others] = feed.setAside();
    assert.match(String(early?.reason), /outside ClickHouse's years/);
    assert.match(String(refused?.reason), /Cannot parse/);
    assert.deepEqual([refused?.id, refused?.record, others], [`${feed.store.id}-1-41`, JSON.stringify(bad), []]);
    const { sent, set_aside, lag_records, error } = feed.outputs.status()[0] ?? {};
    assert.deepEqual([sent, set_aside, lag_records], [80, 2, 0]);
    assert.match(error ?? '', /set aside/);
  });

  await t.test('has each record once on two shards, after one was down and all was sent again', async (t) => {
    const schema = clickhouseSchema({ database: 'nginxpulse', table: 'logs', cluster: CLUSTER });
    for (const shard of [first, second]) await shard.runScript(schema);
    const feed = await Feed.open(t, [output]);
    // Equal lines are separate requests.
    await feed.add([...records(0, 60_000, TIME), ...records(0, 1, TIME)]);
    await second.kill();
    assert.equal(await feed.drain(), false);
    assert.equal(feed.outputs.status()[0]?.lag_records, 60_001);
    await second.start();
    assert.equal(await feed.drain(), true);
    await feed.seal();
    assert.equal(await new Feed(feed.store, [{ ...output, url: second.url }]).drain(), true);
    assert.equal(await first.query('SELECT count(), uniqExact(url) FROM nginxpulse.logs FINAL'), '60001\t60000');
    assert.ok(Math.abs(Number(await second.query('SELECT count() FROM nginxpulse.logs_local FINAL')) - 30_000) < 2000);
  });
});
