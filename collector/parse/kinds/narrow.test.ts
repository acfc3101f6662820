import assert from 'node:assert/strict';
import { test } from 'node:test';
import { recordsOf } from '../../testing/application.ts';
import { parseAll } from '../../testing/parse.ts';
import { assertParses, type Expected } from '../access/testing.ts';
import { Grammar } from '../grammar.ts';
import { logTypeNamed } from '../log-types.ts';

const AT = '2026-03-04 05:06:07,089';
const ZOOKEEPER = '%d{ISO8601} [myid:%X{myid}] - %-5p [%t:%C{1}@%L] - %m%n';
const PEER = 'QuorumPeer[myid=1]/0:0:0:0:0:0:0:0:2181';
const LISTENER = 'QuorumCnxManager$Listener';

for (const [about, level, thread, caller, expected] of [
  ['a usual line', 'INFO ', PEER, `${LISTENER}@493`, { class: LISTENER, code_line: 493 }],
  ['a custom level', 'AUDIT', PEER, 'Gate@7', { class: 'Gate', code_line: 7 }],
  ['a stray bracket', 'WARN ', 'a]:b[:1', 'Gate@7', { class: 'Gate', code_line: 7 }],
  ['an unknown caller', 'INFO ', PEER, '?@?', {}],
  ['no caller', 'INFO ', PEER, '@', {}],
  ['an odd class', 'INFO ', 'main', 'my script@7', { class: 'my script', code_line: 7 }],
] as const) {
  test(`ZooKeeper's thread is whole with ${about}`, () => {
    const [{ time, ...record } = {}] = recordsOf(
      'log4j',
      ZOOKEEPER,
      `${AT} [myid:] - ${level} [${thread}:${caller}] - a:b`,
    );
    assert.deepEqual(record, { level: level.trim().toLowerCase(), thread, ...expected, message: 'a:b' });
  });
}

test("ZooKeeper's lines stay on the fast path", (t) => {
  const read = t.mock.method(Grammar.prototype, 'read');
  const log = `${AT} [myid:1] - INFO  [${PEER}:${LISTENER}@493] - up\n`.repeat(20_000);
  const { records } = parseAll({ logType: 'log4j', logFormat: ZOOKEEPER }, log);
  assert.equal(records.filter(({ thread }) => thread === PEER).length, 20_000);
  assert.ok(read.mock.callCount() < 2000, `${read.mock.callCount()} slow lines`);
});

const CASES: [about: string, type: string, format: string, line: string, expected: Expected][] = [
  ['a custom level after brackets', 'log4j', '%d %p [%t] %m', `${AT} AUDIT [[A] b] c`, { thread: '[A] b' }],
  ['a dash before a number', 'log4j', '%d [%t-%L] %m', `${AT} [a--7] c`, { thread: 'a-', code_line: 7 }],
  ['a rare class', 'log4j', '%d %t %C %m', `${AT} main my-script a b`, { thread: 'main', class: 'my-script' }],
  ['a rare optional value', 'log4j2', '%d [%t:%C] %notEmpty{<%marker> }%m', `${AT} [a:B] <c d> e`, { message: 'e' }],
  ['padding after the message', 'log4j', '%d %m %5L', `${AT} a 1     7`, { message: 'a 1', code_line: 7 }],
  [
    'a user before a request',
    'nginx',
    '$remote_user $request',
    'jo ann GET /a HTTP/1.1',
    { user: 'jo ann', url: '/a' },
  ],
  [
    'a comma after a list',
    'nginx',
    '$upstream_addr|$remote_user',
    'a:1|b, c|d',
    { upstream_addr: ['a:1'], user: 'b, c|d' },
  ],
  ['a bad request', 'nginx', '$remote_user $request', '- HELLO', { request: 'HELLO' }],
  ['a rare method', 'nginx', '$remote_user:$request_method', 'ann:M-SEARCH', { user: 'ann', method: 'M-SEARCH' }],
  ['an address as the host', 'nginx', '$host:$remote_user', '[::1]:a:b', { host: '::1', user: 'a:b' }],
];

for (const [about, logType, logFormat, line, expected] of CASES) {
  test(`${logType}: ${about}`, () => assertParses({ logType, logFormat }, `${line}\n`, expected));
}

test('a format that its separators settle gets no further reading', () => {
  assert.equal(
    logTypeNamed('nginx').layouts('$remote_addr - $remote_user [$time_local] "$request"', undefined).length,
    1,
  );
  assert.equal(logTypeNamed('log4j').layouts('%d [%t] %-5p %c - %m%n', undefined).length, 2);
});
