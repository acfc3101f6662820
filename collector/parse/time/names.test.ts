import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';
import type { ParseSettings } from '../types.ts';

const CATALINA = { logType: 'catalina' };

function timeOf(settings: ParseSettings, log: string): unknown {
  const { records, rejects } = parseAll(settings, log);
  return records.at(-1)?.time ?? rejects[0]?.reason;
}

test('each month is read as Intl writes it in each language', () => {
  for (const locale of [
    'de',
    'de-AT',
    'fr',
    'es',
    'it',
    'pt-BR',
    'nl',
    'sv',
    'fi',
    'tr',
    'ru',
    'hu',
    'ja',
    'zh',
    'ko',
  ]) {
    const format = new Intl.DateTimeFormat(locale, { month: 'short', timeZone: 'UTC' });
    const days = Array.from({ length: 12 }, (_, month) => new Date(Date.UTC(2026, month, 4)));
    const log = days.map((day) => `04-${format.format(day)}-2026 00:00:00.000 INFO [main] a.B.c up\n`).join('');
    const { records, rejects } = parseAll(CATALINA, log);
    assert.deepEqual([records.map(({ time }) => time), rejects], [days.map((day) => day.toISOString()), []], locale);
  }
});

test('other languages work in every kind of format', () => {
  const cases: [ParseSettings, string][] = [
    [CATALINA, 'Mrz 04, 2026 5:06:07 AM org.apache.Catalina start\nSCHWERWIEGEND: down'],
    [CATALINA, '三月 04, 2026 5:06:07 上午 org.apache.Catalina start\n信息: up'],
    [{ logType: 'tomcat' }, '203.0.113.7 - - [04/Mär/2026:05:06:07 +0000] "GET / HTTP/1.1" 200 5'],
    [{ logType: 'apache-error' }, '[Mi Mär 04 05:06:07 2026] [error] down'],
    [{ logType: 'log4j', logFormat: '%d{DATE} %p %m' }, '04 mars 2026 05:06:07,000 INFO up'],
    [{ logType: 'json' }, '{"time":"4 marzo 2026 05:06:07"}'],
    [{ logRegex: '(?P<time>.*)', timeLayout: '2006 January 2 15:04:05' }, '2026 március 4 05:06:07'],
  ];
  for (const [settings, log] of cases) assert.equal(timeOf(settings, log), '2026-03-04T05:06:07.000Z', log);
});

test('a name that is different months in different languages is not guessed', () => {
  const line = '04 lis 2026 05:06:07 up';
  assert.match(String(timeOf({ logType: 'log4j2', logFormat: '%d{dd MMM yyyy HH:mm:ss} %m' }, line)), /month name/);
  const polish = { logType: 'log4j2', logFormat: '%d{dd MMM yyyy HH:mm:ss}{UTC}{pl} %m' };
  assert.equal(timeOf(polish, line), '2026-11-04T05:06:07.000Z');
});

test('records that get the time or the date of their arrival are told of', () => {
  const noticesOf = (settings: ParseSettings, line: string): string =>
    parseAll(settings, `${line}\n`.repeat(30)).notices.join();
  assert.match(
    noticesOf({ logFormat: '$status' }, '200'),
    /^lines in which no time was found get the time of their arrival[^;]*$/,
  );
  assert.match(noticesOf({ logType: 'json' }, '{"when":"noon"}'), /time of their arrival/);
  assert.match(noticesOf({ logType: 'logback' }, '05:06:07.089 [main] INFO  Cart - paid'), /date of their arrival/);
  assert.equal(noticesOf({ logFormat: '$msec' }, '1772600767.089'), '');
});
