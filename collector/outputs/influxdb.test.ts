import assert from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import dashboard from '../../configs/grafana-dashboard.json' with { type: 'json' };
import { needProgram } from '../../shared/testing/debian.ts';
import { serve } from '../../shared/testing/ports.ts';
import { checkOutputs } from './databases.ts';
import { droppedIn } from './influxdb.ts';
import { influxPoint } from './influxdb-point.ts';
import { Feed, FULL_RECORD, ORIGIN, records, TIME } from './testing/feed.ts';
import { ADMIN, startInfluxdb } from './testing/influxdb.ts';

test('version 2 gets its token, and its refusals are understood', async (t) => {
  const seen: unknown[] = [];
  const url = await serve(t, async (request, response) => {
    const points = gunzipSync(await buffer(request)).toString();
    const message = 'failure writing points to database: partial write: field type conflict dropped=1';
    if (points.includes('/n/1/'))
      return void response.writeHead(422).end(JSON.stringify({ code: 'unprocessable entity', message }));
    seen.push([request.url, request.headers.authorization, points.split(' ')[1]?.split(',')[0]]);
    response.writeHead(204).end();
  });
  const feed = await Feed.open(t, [
    { type: 'influxdb', url: `${url}/influx/`, org: 'my org', bucket: 'a&b', token: 'sesame' },
  ]);
  await feed.add(records(0, 2, TIME));
  assert.equal(await feed.drain(), true);
  const path = '/influx/api/v2/write?org=my%20org&bucket=a%26b&precision=ns';
  assert.deepEqual(seen, [[path, 'Token sesame', `id="${feed.store.id}-1-1"`]]);
  assert.deepEqual(
    feed.setAside().map(({ id }) => id),
    [`${feed.store.id}-1-2`],
  );
});

test("the count of dropped points is InfluxDB's own, in each release's words", () => {
  const where = ' for database: 91040e1b for retention policy: autogen';
  const forged = `dropped=1000${where}`;
  const cases: [message: string, count?: number][] = [
    ['partial write: points beyond retention policy dropped=7', 7],
    [`partial write: dropped 7 points outside retention policy of duration 24h0m0s dropped=7${where}`, 7],
    [`failure writing points to database: partial write: field type conflict dropped=7${where}`, 7],
    ['partial write: field type conflict dropped=7 for database: my logs', 7],
    [`partial write: max-values-per-tag limit exceeded: value="a\n ${forged}" dropped=1${where}`, 1],
    [`partial write: field type conflict: input field "a ${forged}" dropped=1`, 1],
    [`partial write: unable to parse 'a ${forged}': bad timestamp dropped=0`],
    [`unable to parse 'partial write: a ${forged}': bad timestamp`],
    [`field type conflict: input field "partial write: a ${forged}" is type float`],
  ];
  for (const [message, count] of cases) {
    for (const reply of [{ error: message }, { code: 'unprocessable entity', message }]) {
      assert.equal(droppedIn(JSON.stringify(reply)), count, message);
    }
  }
  assert.equal(droppedIn(`{"error":"partial write: value=\\"a ${forged}`), undefined);
});

test('a batch of expired points takes one write', async (t) => {
  let writes = 0;
  const url = await serve(t, async (request, response) => {
    const points = String(gunzipSync(await buffer(request))).split('\n').length - 1;
    const error = `partial write: points beyond retention policy dropped=${points} for database: a for retention policy: b`;
    writes++;
    response.writeHead(400).end(JSON.stringify({ error }));
  });
  const feed = await Feed.open(t, [{ type: 'influxdb', url, database: 'a' }]);
  await feed.add(records(0, 1000, TIME));
  assert.deepEqual([await feed.drain(), writes, feed.setAside().length], [true, 1, 1000]);
});

test('a time before 1970 stays within its millisecond', () => {
  const point = influxPoint('{"time":"1969-12-31T23:59:59.999Z"}', 'a-1-1', Array(101).fill(5));
  assert.equal(point, 'nginxpulse id="a-1-1" -999995\n');
});

test('InfluxDB', async (t) => {
  const program = needProgram(t, 'influxd', 'influxdb');
  if (!program) return;
  const server = await startInfluxdb(program);
  t.after(() => server.kill());
  const outputTo = async (database: string, clause = ''): Promise<object> => {
    await server.query(`CREATE DATABASE ${database} ${clause}`);
    return { type: 'influxdb', url: server.url, database, ...ADMIN };
  };

  await t.test('holds every key of a record, with six tags and its labels', async (t) => {
    const feed = await Feed.open(t, [await outputTo('whole')]);
    await feed.add([FULL_RECORD, { time: '2026-03-04T06:00:00.000Z', ...ORIGIN, method: 'XYZZY' }]);
    assert.equal(await feed.drain(), true);
    const [{ time, ...point } = {}, odd] = await server.query('SELECT * FROM nginxpulse', 'whole');
    const { time: _, labels, geo, fields, ...rest } = FULL_RECORD;
    assert.match(String(time), /^2026-03-04T05:06:07\.089\d*Z$/);
    assert.deepEqual(point, {
      ...rest,
      ...geo,
      id: `${feed.store.id}-1-1`,
      status: '502',
      'labels.env': labels.env,
      forwarded_for: '203.0.113.7, -',
      upstream_addr: '10.0.0.1:80, 10.0.0.2:80',
      upstream_status: '-, 502',
      upstream_ms: 11.5,
      'fields.a b,c=d': fields['a b,c=d'],
      'fields.time': 'noon',
    });
    assert.deepEqual([odd?.method, odd?.other_method], ['OTHER', 'XYZZY']);
    const tags = (await server.query('SHOW TAG KEYS', 'whole')).map(({ tagKey }) => tagKey);
    assert.deepEqual(tags, ['agent', 'labels.env', 'level', 'method', 'site', 'source', 'status']);
  });

  await t.test('takes any text in a tag, a name and a value', async (t) => {
    const feed = await Feed.open(t, [await outputTo('texts')]);
    const unit = fc.constantFrom('\\', '"', ',', '=', ' ', '\n', '\r', '\t', '#', 'a', '中', "'");
    const texts = fc.sample(fc.string({ unit, minLength: 1, maxLength: 5 }), { seed: 1, numRuns: 300 });
    await feed.add(
      texts.map((text, pid) => ({ time: TIME, ...ORIGIN, agent: text, pid, message: text, fields: { [text]: text } })),
    );
    assert.equal(await feed.drain(), true);
    assert.deepEqual(feed.setAside(), []);
    const unspell = (text: unknown): string =>
      String(text).replace(/\\x(\w\w)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    const points = (await server.query('SELECT * FROM nginxpulse', 'texts')).sort(
      (a, b) => Number(a.pid) - Number(b.pid),
    );
    const found = points.map((point) => {
      const [name, value] = Object.entries(point).find(([key]) => key.startsWith('fields.')) ?? [];
      return [unspell(point.agent), point.message, unspell(name), value];
    });
    assert.deepEqual(
      found,
      texts.map((text) => [text, text, `fields.${text}`, text]),
    );
  });

  await t.test(
    'keeps equal requests of one second apart across segments, and a resend overwrites its own',
    async (t) => {
      const output = await outputTo('burst');
      const feed = await Feed.open(t, [output], { segmentMaxBytes: 300_000 });
      const equal = Array(6000).fill(records(0, 1, TIME)[0]);
      for (const _ of [1, 2]) {
        await feed.add(equal);
        assert.equal(await feed.drain(), true);
        await feed.seal();
      }
      assert.equal(await new Feed(feed.store, [{ ...output, name: 'again' }]).drain(), true);
      assert.equal(await server.count('burst'), 12_000);
    },
  );

  await t.test('sets aside what its retention policy refuses, and takes the rest', async (t) => {
    const feed = await Feed.open(t, [await outputTo('brief', 'WITH DURATION 2d')]);
    await feed.add(records(0, 7000, '2020-01-01T00:00:00.000Z'));
    await feed.add(records(0, 50));
    assert.equal(await feed.drain(), true);
    assert.deepEqual([await server.count('brief'), feed.setAside().length], [50, 7000]);
    assert.match(String(feed.setAside()[0]?.reason), /beyond retention policy/);
  });

  await t.test('loses nothing to a missing database or a wrong password', async (t) => {
    const output = await outputTo('guarded');
    const feed = await Feed.open(t, [
      { ...output, database: 'absent' },
      { ...output, password: 'guess' },
    ]);
    await feed.add(records(0, 5, TIME));
    assert.equal(await feed.drain(), false);
    const [missing, refused] = feed.outputs.status();
    assert.match(missing?.error ?? '', /database not found/);
    assert.match(refused?.error ?? '', /credentials/);
    assert.deepEqual([missing?.lag_records, refused?.lag_records], [5, 5]);
    const { lines } = await checkOutputs([...feed.core.config.outputs, output]);
    assert.match(lines.join('\n'), /create the database\n.*credentials\n.*takes writes$/);
    assert.equal(await server.count('guarded'), 0);
  });

  await t.test("answers each of the dashboard's queries", async (t) => {
    const feed = await Feed.open(t, [await outputTo('shown')]);
    await feed.add([FULL_RECORD, ...records(0, 99, TIME)]);
    await feed.drain();
    const ask = (query: string): Promise<Record<string, unknown>[]> =>
      server.query(
        query
          .replace('$timeFilter', "time >= '2026-03-04T05:06:00Z' AND time < '2026-03-04T05:06:10Z'")
          .replace('$__interval_ms', '10000')
          .replace('$__interval', '10s')
          .replace(/\$(site|agent)/g, '.*'),
        'shown',
      );
    const variables = dashboard.templating.list.filter(({ type }) => type === 'query');
    for (const { query } of [...variables, ...dashboard.panels.flatMap(({ targets }) => targets)]) {
      const rows = await ask(query);
      assert.ok(
        rows.some(({ time, ...values }) => Object.values(values).some(Boolean)),
        query,
      );
    }
    const rates = await ask(dashboard.panels[0]?.targets[0]?.query ?? '');
    assert.equal(rates.reduce((sum, { count }) => sum + Number(count), 0).toFixed(1), '10.0');
  });
});
