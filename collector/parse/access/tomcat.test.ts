import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import type { ParseSettings } from '../types.ts';
import { assertParses, BAD, FORWARDED, fixture, GET, HEAD, POST, pastedFrom, REFERER, UA } from './testing.ts';

const logType = 'tomcat';
const EXACT_TIME = '2026-12-21T10:36:56.202Z';
const REST = [
  { ...HEAD, ip: '0:0:0:0:0:0:0:1', bytes: 0 },
  POST,
  { ...BAD, method: undefined, url: undefined },
  BAD,
  BAD,
];

function pattern(name: string): ParseSettings {
  return { logType, logFormat: pastedFrom('tomcat-patterns.txt', new RegExp(`tomcat-${name}\\.log (.*)`)) };
}

test('real Tomcat: the shorthands, named or not', () => {
  const first = { ...GET, time: '2026-12-21T10:36:56.000Z', bytes: 2 };
  for (const [name, more] of Object.entries({ common: {}, combined: { referer: REFERER, ua: UA } })) {
    for (const settings of [{ logType }, pattern(name)]) {
      assertParses(settings, fixture(`tomcat-${name}`), { ...first, ...more }, ...REST);
    }
  }
});

test("real Tomcat: Java's date patterns, and the dash of a missing query", () => {
  const first = { ...GET, time: EXACT_TIME, duration_ms: 79.187, forwarded_for: FORWARDED };
  assertParses(pattern('dated'), fixture('tomcat-dated'), first, ...REST);
});

test('real Tomcat: every specifier', () => {
  const first = {
    ...GET,
    time: EXACT_TIME,
    duration_ms: 79.18757,
    host: 'example.com',
    thread: 'http-nio-127.0.0.1-18480-exec-1',
    'fields.session_id': '8BAC2A37F1D2B7C6A52FAB055F06F842',
    'fields.commit_time_ms': '78',
    'fields.cookie_sid': 'abc',
    'fields.tenant': 'acme',
    'fields.cart': '7',
  };
  assertParses(pattern('all'), fixture('tomcat-all'), first, ...REST);
});

test('%D changed its unit in Tomcat 10, and %T may have a fraction', () => {
  assertParses({ logType, logFormat: '%D' }, '1500', { duration_ms: 1.5 });
  assertParses({ logType: 'tomcat9', logFormat: '%D' }, '1500', { duration_ms: 1500 });
  assertParses({ logType: 'tomcat9', logFormat: '%T' }, '1.001', { duration_ms: 1001 });
});

test('a pattern may be pasted in any of its usual forms', () => {
  for (const logFormat of [
    '%h "%r" %s',
    '%h &quot;%r&quot; %s',
    '"%h &quot;%r&quot; %s"',
    'pattern="%h &quot;%r&quot; %s"',
    'pattern="%h "%r" %s"',
    `<Valve pattern='%h "%r" %s' suffix=".txt"/>`,
    '<!-- like pattern="common" -->\n<Valve directory="logs"\n  pattern="%h &quot;%r&quot; %s" />',
    'server.tomcat.accesslog.pattern=%h "%r" %s',
  ]) {
    assertParses({ logType, logFormat }, '192.0.2.1 "GET / HTTP/1.1" 200', { ip: '192.0.2.1', url: '/', status: 200 });
  }
  assertRefused(logType, 'date time c-ip cs-uri', /Set logType to w3c/);
});
