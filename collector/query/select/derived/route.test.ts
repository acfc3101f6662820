import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pathOf, routeOf } from './route.ts';

test('a path is a URL without its query', () => {
  assert.deepEqual(['/a/1?b=/2?c', '/a', '?a', 5, undefined].map(pathOf), [
    '/a/1',
    '/a',
    undefined,
    undefined,
    undefined,
  ]);
});

test('a route has :id for each segment that is a number, a UUID or long and hexadecimal', () => {
  const cases = {
    '/api/orders/17/items/4?page=2': '/api/orders/:id/items/:id',
    '/1/2/3/': '/:id/:id/:id/',
    '/u/3F2504E0-4F89-11D3-9A0C-0305E82C3301': '/u/:id',
    '/commit/4c8cf908feee98ae2fc5c16bb01cac23dbde6179/files': '/commit/:id/files',
    '/doc/507f1f77bcf86cd799439011': '/doc/:id',
    'http://example.org:8080/p/5': 'http://example.org:8080/p/:id',
  };
  for (const [url, route] of Object.entries(cases)) assert.equal(routeOf(url), route);
  for (const url of ['/', '*', '/api/v2/feed', '/decade/facade', '/img/404.png', '/2fa', '/a-1'])
    assert.equal(routeOf(url), url);
});
