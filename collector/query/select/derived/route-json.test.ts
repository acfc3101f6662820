import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seededRandom, upTo } from '../../../../shared/testing/traffic.ts';
import { routeOf } from './route.ts';
import { writeRouteJson } from './route-json.ts';

const UUID = '3F2504E0-4f89-11D3-9A0C-0305E82C3301';
const PIECES = [
  ...['/', '/', '/', '/', '/', '/', '?', '1', '007', 'a', 'F', 'g', '-', '.', ' ', '"', '\\', '\n', '\x7f', 'é', '٣'],
  ...['abcdef01234', 'abcdef012345', UUID, UUID.slice(1), UUID.replace('0-4', '-04'), UUID.replace('F', '-')],
];

function written(value: unknown, room = 1000): string | undefined {
  const [json, out] = [Buffer.from(`"/5"${JSON.stringify(value)}"/6"`), Buffer.alloc(room)];
  const length = writeRouteJson(json, 4, json.length - 4, out);
  return length === 0 ? undefined : out.toString('utf8', 0, length);
}

test('it writes the JSON of what routeOf gives, and declines only URLs that are not plain paths', () => {
  const below = seededRandom(1);
  for (let round = 0; round < 30_000; round++) {
    const url = upTo(below(8)).reduce((text) => text + PIECES[below(PIECES.length)], below(10) ? '/' : '');
    const isPlain = /^\/[ !#-[\]-~]*$/.test(url.split('?')[0]);
    assert.equal(written(url), isPlain ? JSON.stringify(routeOf(url)) : undefined, url);
  }
});

test('it declines a value that is no text, and a route that might not fit', () => {
  for (const value of [5, ['/a'], null]) assert.equal(written(value), undefined);
  assert.equal(written('/1/2/3', 16), '"/:id/:id/:id"');
  assert.equal(written('/1/2/3', 13), undefined);
});
