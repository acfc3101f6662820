import assert from 'node:assert/strict';
import { test } from 'node:test';
import { proxyFor } from './proxy.ts';

test('NO_PROXY takes domains, ports, addresses, networks and *', () => {
  const cases: [string, string, boolean][] = [
    ['logs.example.com', 'other, Example.com', true],
    ['logs.example.com', '.example.com', true],
    ['logs.example.com', '*.example.com', true],
    ['logs.example.com', 'example.com:443', true],
    ['logs.example.com', '*', true],
    ['10.1.2.3', '10.0.0.0/8', true],
    ['[fd00::1]', 'fd00::/8', true],
    ['[fd00::1]:8089', '[fd00::1]:8089', true],
    ['badexample.com', 'example.com', false],
    ['logs.example.com', 'example.com:8443', false],
    ['10.1.2.3', '2.3, 11.0.0.0/8, 10.0.0.0/99', false],
    ['logs.example.com', '', false],
  ];
  for (const [host, no_proxy, direct] of cases) {
    const proxy = proxyFor(new URL(`https://${host}`), { https_proxy: 'proxy:3128', no_proxy });
    assert.equal(proxy?.origin, direct ? undefined : 'http://proxy:3128', `${host} with ${no_proxy}`);
  }
  assert.equal(proxyFor(new URL('http://localhost'), { HTTP_PROXY: 'proxy' }), undefined);
  assert.throws(() => proxyFor(new URL('https://a'), { HTTPS_PROXY: 'socks5://b' }), /HTTPS_PROXY must be an http/);
});
