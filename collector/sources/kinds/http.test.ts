import assert from 'node:assert/strict';
import { appendFileSync, readFileSync, utimesSync } from 'node:fs';
import type { IncomingHttpHeaders } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { startNginx } from '../../../shared/testing/nginx.ts';
import { serve } from '../../../shared/testing/ports.ts';
import { trafficLines, upTo } from '../../../shared/testing/traffic.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import { Pulling } from '../testing/pulling.ts';
import { scenariosOf } from '../testing/scene.ts';
import { parseMtime, readIndex } from './http-index.ts';

const SERVERS: [name: string, directives: string, rangePolicy: string, statuses: string[]][] = [
  ['ranges', '', 'auto', ['206', '304']],
  ['ranges', '', 'range', ['206', '304']],
  ['ranges', '', 'full', ['200', '304']],
  ['no ranges', 'max_ranges 0;', 'auto', ['200', '304']],
  ['gzip on request', 'gzip on; gzip_types *;', 'auto', ['206', '304']],
];

for (const [name, directives, rangePolicy, statuses] of SERVERS) {
  test(`rangePolicy ${rangePolicy} with a server that has ${name}`, async (t) => {
    const folder = temporaryFolder();
    const [file, requests] = [join(folder, 'a.log'), join(folder, 'requests')];
    const nginx = await startNginx(t, (port) => {
      const logged = `location = /a.log { access_log ${requests} status; }`;
      return `log_format status $status; access_log off; server { listen 127.0.0.1:${port}; root ${folder}; ${directives} ${logged} }`;
    });
    if (!nginx) return;
    const pulling = new Pulling(t, { type: 'http', url: `${nginx.url}/a.log`, rangePolicy });
    for (const from of [0, 2000]) {
      appendFileSync(file, trafficLines(from, 2000));
      utimesSync(file, 1e9, 1e9);
      assert.deepEqual([await pulling.once(), await pulling.once()], [undefined, undefined]);
    }
    assert.deepEqual(pulling.numbers(), upTo(4000));
    await waitFor('nginx to log', () => readFileSync(requests, 'utf8').endsWith('304\n'));
    assert.deepEqual([...new Set(readFileSync(requests, 'utf8').trim().split('\n'))].sort(), statuses);
  });
}

test('rangePolicy range refuses a server that has none', async (t) => {
  const url = await serve(t, (_, reply) => reply.end(trafficLines(0, 1)));
  assert.match((await new Pulling(t, { type: 'http', url, rangePolicy: 'range' }).once()) ?? '', /"auto" or "full"/);
});

test('a server that always compresses, and tells no size or version', async (t) => {
  let count = 0;
  const url = await serve(t, (_, reply) => {
    reply.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(trafficLines(0, count)));
  });
  const pulling = new Pulling(t, { type: 'http', url });
  for (count of [0, 3, 3, 50]) assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(50));
});

test('a server that answers 416 for an empty file, and gives less than a range asks for', async (t) => {
  let file = Buffer.alloc(0);
  const url = await serve(t, ({ headers }, reply) => {
    const from = Number(/\d+/.exec(headers.range ?? '0'));
    if (from >= file.length) return void reply.writeHead(416, { 'content-range': `bytes */${file.length}` }).end();
    const part = file.subarray(from, from + 300_000);
    const range = `bytes ${from}-${from + part.length - 1}/${file.length}`;
    reply.writeHead(206, { 'content-range': range, etag: `"${file.length}"` }).end(part);
  });
  const pulling = new Pulling(t, { type: 'http', url });
  assert.equal(await pulling.once(), undefined);
  file = Buffer.from(trafficLines(0, 5000));
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(5000));
});

test('headers and passwords go to no other origin, by a redirect or by the index', async (t) => {
  const seen: Record<string, IncomingHttpHeaders[]> = { home: [], other: [] };
  const other = await serve(t, ({ url, headers }, reply) => {
    seen.other?.push(headers);
    reply.end(trafficLines(url === '/moved' ? 0 : 1, 1));
  });
  const home = await serve(t, ({ url, headers }, reply) => {
    seen.home?.push(headers);
    if (url === '/a.log') reply.writeHead(302, { location: `${other}/moved` }).end();
    else reply.end(JSON.stringify({ data: [{ url: 'a.log' }, { url: `${other}/b.log?token=hush`, length: 1 }] }));
  });
  const jsonMap = { items: 'data', path: 'url', size: 'length' };
  const index = { url: `${home.replace('//', '//me:p%40ss@')}/index.json`, jsonMap };
  const pulling = new Pulling(t, { type: 'http', index, headers: { 'X-Token': 'hush' } });
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), [0, 1]);
  const secrets = (headers: IncomingHttpHeaders): unknown[] => [headers.authorization, headers['x-token']];
  assert.deepEqual(seen.home?.map(secrets), new Array(2).fill([`Basic ${btoa('me:p@ss')}`, 'hush']));
  assert.deepEqual(seen.other?.map(secrets), new Array(2).fill([undefined, undefined]));
  assert.doesNotMatch(JSON.stringify(pulling.records()), /hush|p%40ss/);
});

test('an index that cannot be used names the key to check', async (t) => {
  const cases = { '<html>': /index\.url/, '{"data":[]}': /jsonMap\.items/, '{"items":[{"url":"a"}]}': /jsonMap\.path/ };
  for (const [body, error] of Object.entries(cases)) {
    const url = await serve(t, (_, reply) => reply.end(body));
    assert.match((await new Pulling(t, { type: 'http', index: { url } }).once()) ?? '', error);
  }
});

scenariosOf('http')("names in nginx's index are file names", async ({ pulling, put }) => {
  const names = ['T10:00', 'http:a', 'a#1', '100%', 'a%20b', 'a b', 'a?b=c', 'a\\b', ' a ', 'a\tb', 'a+b&c;d', '日志'];
  for (const [n, name] of names.entries()) put(name, trafficLines(n, 1));
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(names.length));
});

test('paths in any other index are URLs', () => {
  const cases: [index: unknown, key: string, address: string][] = [
    [[{ name: 'a%20b.log?token=1' }], 'name', 'http://host/logs/a%20b.log?token=1'],
    [[{ name: 'https://other/a%20b.log', type: 'file' }], 'name', 'https://other/a%20b.log'],
    [[{ name: 'a b.log', url: 'a%20b.log', type: 'file' }], 'url', 'http://host/logs/a%20b.log'],
    [{ items: [{ name: 'a%20b.log', type: 'file' }] }, 'name', 'http://host/logs/a%20b.log'],
  ];
  for (const [index, path, address] of cases) {
    const keys = { items: 'items', path, size: 'size', mtime: 'mtime', etag: 'etag', compressed: 'compressed' };
    assert.equal(readIndex(JSON.stringify(index), keys, new URL('http://host/logs/')).files[0]?.address, address);
  }
});

test('every spelling of mtime', () => {
  const spellings = [
    ...['2024-11-03T13:00:00Z', '2024-11-03T21:00:00+08:00', '2024-11-03T13:00:00.000000001Z', '2024-11-03 13:00:00'],
    ...['Sun, 03 Nov 2024 13:00:00 GMT', 1730638800, '1730638800', 1730638800000],
  ];
  for (const spelling of spellings) assert.equal(parseMtime(spelling), 1730638800000, String(spelling));
  for (const spelling of ['', 'soon', 0, null]) assert.equal(parseMtime(spelling), undefined);
});
