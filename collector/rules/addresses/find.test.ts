import assert from 'node:assert/strict';
import { createCipheriv } from 'node:crypto';
import { test } from 'node:test';
import { replaceAddresses } from './find.ts';
import { hashMask, PREFIX_MASK } from './masks.ts';

/** Each address stands between « and ». */
const TEXTS = String.raw`
«203.0.113.77» and «203.000.113.077», at «203.0.113.77»:443 or /«203.0.113.77»/a.
host/«203.0.113.77»:443 client«203.0.113.77» «203.0.113.77».51234 «203.0.113.77».static.example.net
x%20«203.0.113.77»%2C«3.0.113.77» %2520«1.2.3.4» '%«10.0.0.1»%' \x22«203.0.113.77»\x22 \u0026«3.0.113.7» \n«1.2.3.4»
Chrome/120.0.0.0 Edg/120.0.1.2 v1.2.3.4 1.3.6.1.4.1 1.2.3 256.1.1.1 1203.0.113.77 10.0.19045.1
«2001:db8::77» [«2001:DB8:1:2:3:4:5:6»]:443 «2001:db8:1:2:3:4:5:6»:443 «2001:db8::77»:54321 «2001:db8::77»: refused
source:«2001:db8::77» ip«2001:db8::77» \n«fe80::1»%eth0 \x22«2001:db8::77»\x22 «2001:db8::77».443 «64:ff9b::1.2.3.4»
«2001:db8:1:2» «2001:db8:1:2:3»: «::ffff:203.0.113.77» «::ffff:cb00:714d» x%20«2001%3Adb8%3A%3A77»&y
std::vector Db::add Foo2::bar dead::beef a[::2] :: 05:06:07 2026:05:06:07 2026:05:06:07:089 aa:bb:cc:dd:ee:01 20:01:0d:b8:aa:bb:cc:dd 1:2:3:4:5:6:7:8:9:a:b:c
`
  .trim()
  .split('\n');

test('addresses are found in text, in any escape, and what only looks like one stays', () => {
  for (const marked of TEXTS) {
    const text = marked.replace(/[«»]/g, '');
    assert.equal(
      replaceAddresses(text, () => 'X'),
      marked.replace(/«.*?»/g, 'X'),
    );
    const once = replaceAddresses(text, PREFIX_MASK.of);
    assert.equal(replaceAddresses(once, PREFIX_MASK.of), once);
  }
  const ua = 'okhttp/4.9.0.1 (rv:1.9.0.1; 203.0.113.77; +http://203.0.113.78/)';
  assert.equal(
    replaceAddresses(ua, () => 'X', true),
    'okhttp/4.9.0.1 (rv:1.9.0.1; X; +http://X/)',
  );
});

test('a prefix keeps 24 or 48 bits', () => {
  const prefixes = {
    '203.0.113.77': '203.0.113.0',
    '2001:0DB8:0001:2:3:4:5:6': '2001:db8:1::',
    '2001:db8::77': '2001:db8::',
    '2001:0:7::1': '2001:0:7::',
    '::1': '::',
    '7::': '7::',
    '1:2:3:4:5:6:7.8.9.10': '1:2:3::',
    '::ffff:203.0.113.77': '::ffff:203.0.113.0',
    '::ffff:cb00:714d': '::ffff:203.0.113.0',
  };
  for (const [address, prefix] of Object.entries(prefixes))
    assert.equal(replaceAddresses(address, PREFIX_MASK.of), prefix);
});

test("a hash is the start of the address's AES block, however the address is written", () => {
  const key = Buffer.alloc(32, 7);
  const expected = (hex) => `ip-${createCipheriv('aes-256-ecb', key, null).update(hex, 'hex', 'hex').slice(0, 12)}`;
  const { of } = hashMask(key);
  for (const address of ['203.0.113.77', '203.000.113.077', '::ffff:203.0.113.77', '::FFFF:cb00:714d']) {
    assert.equal(of(address), expected('00000000000000000000ffffcb00714d'));
  }
  for (const address of ['2001:db8::77', '2001:0DB8:0:0:0:0:0:0077']) {
    assert.equal(of(address), expected('20010db8000000000000000000000077'));
  }
});
