import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';
import { assertParses, type Expected, FORWARDED } from './testing.ts';

const REST = ' - - [04/Mar/2026:05:06:07 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl"';
const [ip, host] = ['203.0.113.7', 'example.com'];

test('a host, a list of clients, or both may start the combined format', () => {
  const cases: [string, Expected][] = [
    [`${host} ${ip}`, { host, ip, fields: undefined }],
    [`${host}:443 2001:db8::7`, { host, ip: '2001:db8::7', fields: { server_port: '443' } }],
    [`cafe.de ${ip}`, { host: 'cafe.de', ip }],
    [`_ ${ip}`, { host: undefined, ip }],
    [`127.0.1.1:80 ${ip}`, { host: '127.0.1.1', ip }],
    [`[::1]:80 ${ip}`, { host: '::1', ip }],
    [FORWARDED.join(', '), { host: undefined, ip, forwarded_for: FORWARDED, fields: undefined }],
    [FORWARDED.join(','), { host: undefined, ip, forwarded_for: FORWARDED }],
    [`${host} ${FORWARDED.join(', ')}`, { host, ip, forwarded_for: FORWARDED }],
    [`unknown, ${ip}`, { host: undefined, ip: undefined, forwarded_for: ['unknown', ip] }],
  ];
  for (const logType of ['nginx', 'apache']) {
    for (const [start, record] of cases)
      assertParses({ logType }, start + REST, { ...record, user: undefined, url: '/a' });
  }
});

test('a first address is the host, with a notice that it may be the client; a number is neither', () => {
  for (const logType of ['nginx', 'apache']) {
    for (const first of ['10.0.0.1', '2001:db8::7']) {
      const { records, notices } = parseAll({ logType }, `${first} ${ip}${REST}\n`.repeat(30));
      assert.deepEqual([records[29]?.host, records[29]?.ip, notices.length], [first, ip, 1]);
      assert.match(notices.join(), /the first was taken for the host.*set logFormat/);
    }
    for (const first of ['1772600767.089', 'ab'.repeat(16)]) {
      const { records, rejects } = parseAll({ logType }, `${first} ${ip}${REST}\n${first} ${ip}, ${ip}${REST}`);
      assert.deepEqual([records, rejects.length], [[], 2]);
      for (const { reason } of rejects) assert.match(reason, /which is no host: set logFormat/);
    }
  }
});

test("a reject's reason names a leading host's format only if the line got well into it", () => {
  const reasonOf = (line: string): string => String(parseAll({}, line).rejects[0]?.reason);
  assert.match(reasonOf(`${ip} [04/Mar/2026:05:06:07 +0000] 200`), /column 12: expected " - "/);
  assert.match(reasonOf(`${host} ${ip}${REST.replace('200', 'OK')}`), /expected a number for \$status/);
});
