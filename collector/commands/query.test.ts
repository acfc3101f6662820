import assert from 'node:assert/strict';
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { commandOf, Running } from '../../shared/testing/process.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { QueryRig, type Stored, WEBSITES } from '../query/testing.ts';
import { plainPath } from '../store/segment.ts';

const at = (clock: string, keys: object, site = 'main'): Stored => ({
  time: `2026-03-04T${clock}:00.000Z`,
  site,
  source: 'agent',
  ...keys,
});
const RECORDS = [
  at('14:06', {
    ip: '10.0.0.1',
    method: 'GET',
    url: '/a\x1b[2J\u009b',
    status: 502,
    ua: '=1+1',
    fields: { tenant: 'a,"b"' },
  }),
  at('14:04', { ip: '10.0.0.1', method: 'POST', url: '/api', status: 200, ua: ' @x' }),
  at('14:05', { level: 'error', message: 'failed\n\tat Main.run' }, 'other'),
];

function startQuery(t: TestContext, dataDir: string, args: string[], storeDir = dataDir): Running {
  const config = join(dataDir, 'config.json');
  writeFileSync(config, JSON.stringify({ system: { dataDir: storeDir }, websites: WEBSITES }));
  return new Running(t, [...commandOf('collector'), 'query', '-config', config, ...args], {
    env: { ...process.env, TZ: 'Asia/Shanghai' },
  });
}

test('the query command', async (t) => {
  const rig = await QueryRig.open(t);
  const { dataDir } = rig.store;
  await rig.add(RECORDS);
  await rig.add([at('14:07', { reason: 'no status', raw: 'one\ntwo' })], 'rejects');
  const query = async (...args: string[]): Promise<string> => {
    const running = startQuery(t, dataDir, args);
    assert.equal(await running.exited, 0, running.stderr);
    return running.stdout;
  };

  await t.test('prints a table, newest first, in local time, with no control characters', async () => {
    assert.deepEqual((await query()).split('\n'), [
      'TIME                     SITE      STATUS  FROM             REQUEST OR MESSAGE',
      '2026-03-04 22:06:00.000  main      502     10.0.0.1         GET /a\\x1B[2J\\x9B',
      '2026-03-04 22:05:00.000  other     error   -                failed',
      '        at Main.run',
      '2026-03-04 22:04:00.000  main      200     10.0.0.1         POST /api',
      '',
    ]);
    assert.match(await query('--rejects'), /no status\n {4}one\n {4}two\n$/);
  });

  await t.test('prints groups in each format', async () => {
    const [jsonl, csv, table] = await Promise.all([
      query('--by', 'method', '--sort', 'errors', '--format', 'jsonl', '--limit', '1'),
      query('--by', 'ua', '--format', 'csv'),
      query('--by', 'path', '--sort', 'errors'),
    ]);
    const none = { p50: null, p95: null, p99: null, max: null };
    assert.deepEqual(JSON.parse(jsonl), { value: 'GET', count: 1, errors: 1, bytes: 0, ...none });
    assert.equal(csv, "ua,count,errors,bytes,p50,p95,p99,max\n' @x,1,0,0,,,,\n'=1+1,1,1,0,,,,\n");
    assert.match(
      table,
      /^COUNT +ERRORS +BYTES +~P50 MS .* PATH\n +1 +1 +0 +- .* \/a\\x1B\[2J\\x9B\n +1 +0 .* \/api\n$/,
    );
  });

  await t.test('prints JSONL as stored, and CSV with no formula', async () => {
    const lines = (await query('--format', 'jsonl', '--limit', '2')).trimEnd().split('\n');
    assert.deepEqual(
      lines.map((line) => JSON.parse(line)),
      [RECORDS[0], RECORDS[2]],
    );
    const [heading, first, second] = (await query('--format=csv', '--site', 'Main')).split('\n');
    assert.match(heading ?? '', /^time,site,source,.*,geo.city,fields$/);
    assert.match(first ?? '', /,502,,,,,'=1\+1,.*,"\{""tenant"":""a,\\""b\\""""\}"$/);
    assert.match(second ?? '', /,' @x,/);
  });

  await t.test('counts and ranks', async () => {
    assert.equal(await query('--count', '--since', '2026-03-04 22:05', '--until', '2026-03-04T14:06Z'), '1\n');
    assert.equal(
      await query('--top', 'ip', '--format', 'jsonl', '--where', 'status>=200'),
      '{"value":"10.0.0.1","count":2}\n',
    );
    assert.match(await query('--top', 'method', '--grep', 'API'), /^ +COUNT +SHARE +METHOD\n +1 +100.0% +POST\n$/);
  });

  await t.test('says what is wrong with its arguments, or that there is no store', async () => {
    const cases: [string[], RegExp][] = [
      [['--site', 'nope'], /The sites are main \(Main\)/],
      [['--format', 'xml'], /table, jsonl or csv/],
      [['--count', '--follow'], /only one of/],
    ];
    for (const [args, message] of cases) {
      const running = startQuery(t, dataDir, args);
      assert.equal(await running.exited, 2);
      assert.match(running.stderr, message);
    }
    const elsewhere = startQuery(t, dataDir, [], join(dataDir, 'absent'));
    assert.equal(await elsewhere.exited, 1);
    assert.match(elsewhere.stderr, /there is no store in/);
  });

  await t.test('follows across sealing, and into an older day', async () => {
    const running = startQuery(t, dataDir, ['--follow', '--where', 'status=5xx', '--format', 'jsonl']);
    const urls = (): unknown[] =>
      running.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line).url);
    await waitFor('the last records', () => urls().length === 1);
    await rig.add([at('14:08', { url: '/1', status: 500 }), at('14:09', { url: '/no', status: 200 })]);
    await rig.seal();
    await rig.add([{ ...at('00:00', { url: '/2', status: 500 }), time: '2026-03-01T00:00:00.000Z' }]);
    await waitFor('the new records', () => urls().length >= 3);
    assert.deepEqual(urls().slice(1), ['/1', '/2']);
  });

  await t.test('passes over a torn line, and warns of lines that the journal lacks and of a missing file', async () => {
    const open = [...rig.store.segments.values()].find(({ state }) => state === 'open');
    assert.ok(open);
    const [path, line] = [plainPath(dataDir, open), JSON.stringify(at('00:00', { status: 500 }))];
    const warned = async (): Promise<[string, string]> => {
      const running = startQuery(t, dataDir, ['--count', '--where', 'status=500']);
      assert.equal(await running.exited, 1);
      return [running.stdout, running.stderr];
    };
    appendFileSync(path, line.slice(0, 20));
    assert.equal(await query('--count', '--where', 'status=500'), '2\n');
    appendFileSync(path, `${line.slice(20)}\n`);
    assert.match((await warned()).join(), /^3\n.*journal lacks 1 lines/);
    rmSync(path);
    assert.ok((await warned())[1].includes(`${path} is missing`));
  });
});

test('the query command prints what changed', async (t) => {
  const rig = await QueryRig.open(t);
  const many = (clock: string, url: string, status: number): Stored[] => Array(20).fill(at(clock, { url, status }));
  await rig.add(
    [many('14:00', '/a', 200), many('14:00', '/b', 200), many('14:10', '/a', 200), many('14:10', '/b', 502)].flat(),
  );
  const range = ['--since', '2026-03-04T14:10Z', '--until', '2026-03-04T14:20Z'];
  const running = startQuery(t, rig.store.dataDir, ['--changes', ...range, '--format', 'csv']);
  assert.equal(await running.exited, 0, running.stderr);
  assert.deepEqual(running.stdout.split('\n'), [
    'measure,among,before,now,count,field,value',
    'count,requests,0,0.5,20,status,502',
    'errors,requests,0,1,20,route,/b',
    '',
  ]);
});
