import assert from 'node:assert/strict';
import { test } from 'node:test';
import { collectorConfigSchema } from './schema.ts';
import { Sites } from './sites.ts';

const sitesOf = (...websites) => new Sites(collectorConfigSchema.parse({ websites }).websites);
const given = (settings) => JSON.parse(JSON.stringify(settings));

test("a site's id is the start of its name's MD5, and it is found by either", () => {
  // printf abc | md5sum
  const sites = sitesOf({ name: 'abc' }, { name: 'Shop', id: 'shop' });
  assert.deepEqual([sites.find('abc').id, sites.find('9001').name, sites.find('Shop').id], ['9001', 'abc', 'shop']);
  assert.throws(() => sitesOf({ name: 'abc' }, { name: 'B', id: '9001' }), /"abc" and "B" both have the id 9001/);
});

test('a name is found in any letter case, and however its accents are composed', () => {
  assert.equal(sitesOf({ name: 'Main' }).find('main').name, 'Main');
  assert.equal(sitesOf({ name: 'Main' }, { name: 'MAIN' }).find('main'), undefined);
  assert.equal(sitesOf({ name: 'Caf\u00e9', id: 'a' }).find('Cafe\u0301').id, 'a');
  assert.equal(sitesOf({ name: 'Cafe\u0301', id: 'a' }).find('Caf\u00e9').id, 'a');
});

test('a source overrides key by key, but inherits no format once it names one', () => {
  const sources = [
    { id: 'zone', type: 'agent', parse: { timeZone: 'Asia/Tokyo' } },
    { id: 'iis', type: 'agent', parse: { logType: 'iis' } },
  ];
  const own = { logFormat: '$remote_addr $status', timeZone: 'UTC' };
  const [site] = sitesOf({ name: 'A', ...own, sources }).all;
  assert.deepEqual(given(site.settingsOf('zone')), { ...own, timeZone: 'Asia/Tokyo' });
  assert.deepEqual(given(site.settingsOf('iis')), { logType: 'iis', timeZone: 'UTC' });
  assert.deepEqual(given(site.settingsOf('unknown')), own);
});

test('a bad format or a repeated source names its place', () => {
  const source = { id: 'x', type: 'agent' };
  assert.throws(
    () => sitesOf({ name: 'A', sources: [{ ...source, parse: { logType: 'ngnix' } }] }),
    /site "A", source "x": .*ngnix/,
  );
  assert.throws(() => sitesOf({ name: 'A', sources: [source, source] }), /source "x" is listed twice/);
});

test('logPath is a local source, unless there are sources', () => {
  const [alone, both] = sitesOf(
    { name: 'A', logPath: '/a' },
    { name: 'B', logPath: '/b', sources: [{ id: 'x', type: 'agent' }] },
  ).all;
  assert.deepEqual(
    alone.sources.map(({ type, path }) => [type, path]),
    [['local', '/a']],
  );
  assert.deepEqual(
    both.sources.map(({ id }) => id),
    ['x'],
  );
});

test('domains are taken as people write them', () => {
  const domains = ['Example.COM', 'https://shop.example.org:8443/', '*.cdn.net', ' dot.org. ', 'bücher.de', ''];
  assert.deepEqual(sitesOf({ name: 'A', domains }).all[0].domains, [
    'example.com',
    'shop.example.org',
    'cdn.net',
    'dot.org',
    'xn--bcher-kva.de',
  ]);
});
