// What the real libraries wrote for the events of scripts/fixtures/application/Event.java.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { parseAll } from '../../testing/parse.ts';

const fixture = (name: string): Buffer => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const FORMATS: Record<string, Record<string, string>> = JSON.parse(fixture('formats.json').toString());

const FIRST_TIME = Date.parse('2026-07-04T22:06:07.089Z');
const STEP = 14_401_001;
const LEVELS = ['info', 'error', 'warn', 'info', 'debug'];
const JAVA_LEVELS = ['info', 'severe', 'warning', 'info', 'fine'];
const THREADS = ['main', 'pool-1 [x] worker', 'main', 'Thread-0', 'main'];
const LOGGERS = ['com.shop.Cart', 'com.shop.Cart', 'com.shop.pay.Gateway', 'com.shop.Cart', 'com.shop.Cart'];
const TRACE = [
  'java.lang.IllegalStateException: empty',
  '\tat com.shop.Cart.pay(Cart.java:42)',
  'Caused by: java.io.IOException: disk full',
  '\tat com.shop.Disk.write(Disk.java:7)',
];

const USER = { user: 'ann' };
const CONTEXT = { user: 'ann', order: '7', ndc: 'req-1' };
const JSON_FIELDS = {
  ...CONTEXT,
  marker: 'AUDIT',
  loggerFqcn: 'org.apache.logging.log4j.spi.AbstractLogger',
  threadId: '14',
  threadPriority: '5',
};
const LOG4J = { class: 'Log4j', function: 'emit', code_file: 'Log4j.java', code_line: 17 };
const LOG4J2 = { class: 'Log4j2', function: 'emit', code_file: 'Log4j2.java', code_line: 15 };
const LOG4CXX = { code_file: 'log4cxx.cpp', code_line: 16 };
const JSON_EVENT = { fields: { ...JSON_FIELDS, endOfBatch: 'false' } };
const CSV_EVENT = { ...LOG4J2, thread: 'main', fields: JSON_FIELDS };
const MAIN = { thread: 'main' };

/** The first record of each fixture, but for its time, level, logger and message. */
const FIRST: Record<string, Record<string, unknown>> = {
  'log4j.usual': MAIN,
  'log4j.contexts': { ...MAIN, fields: CONTEXT },
  'log4j.location': { ...MAIN, ...LOG4J },
  'log4j.trailing': {},
  'log4j.words': LOG4J,
  'log4j2.usual': MAIN,
  'log4j2.colours': { ...MAIN, code_file: 'Log4j2.java', code_line: 15, fields: USER },
  'log4j2.padding': { ...MAIN, function: 'emit', code_line: 15 },
  'log4j2.contexts': { fields: { ...CONTEXT, marker: 'AUDIT' } },
  'log4j2.two-lines': LOG4J2,
  'log4j2.encoded': MAIN,
  'log4j2.elasticsearch': { ...MAIN, fields: { marker: 'AUDIT' } },
  'logback.usual': MAIN,
  'logback.colours': { ...MAIN, code_file: 'Logback.java', code_line: 20 },
  'logback.contexts': { ...MAIN, fields: { user: 'ann', order: '7' } },
  'log4cxx.usual': { thread: /\[(0x\w+)\]/.exec(fixture('log4cxx.usual.log').toString())?.[1] },
  'log4cxx.location': { ...LOG4CXX, class: 'shop::Writer', function: 'emit', fields: { ...USER, ndc: 'req-1' } },
  'log4cxx.strftime': { ...LOG4CXX, fields: { user: 'ann', order: '7' } },
  'catalina.one-line': { ...MAIN, class: 'com.shop.Cart', function: 'emit' },
  'catalina.two-lines': { class: 'com.shop.Cart', function: 'emit' },
  'log4j2-json.lines': { ...MAIN, ...LOG4J2, fields: { ...JSON_EVENT.fields, 'source.classLoaderName': 'app' } },
  'log4j2-json.pretty': { ...MAIN, ...JSON_EVENT },
  'log4j2-json.complete': { ...MAIN, ...JSON_EVENT },
  'log4j2-json.complete-lines': { ...MAIN, ...JSON_EVENT },
  'log4j2-csv.default': CSV_EVENT,
  'log4j2-csv.quoted': CSV_EVENT,
  'log4j2-csv.mysql': CSV_EVENT,
};

function traceIn(name: string): string[] {
  if (/^log4cxx|encoded/.test(name)) return [];
  if (name.startsWith('log4j2-csv')) return TRACE.slice(0, 1);
  if (name === 'catalina.one-line') return TRACE.map((line) => `\t${line}`);
  const namesJars = /^log4j2\.(?!colours)|complete$/.test(name);
  return TRACE.map((line) => (namesJars && line.startsWith('\t') ? `${line} ~[?:?]` : line));
}

function check(name: string, logFormat: string | undefined): void {
  const settings = { logType: name.split('.')[0], logFormat, timeZone: 'Europe/Berlin' };
  const { records, rejects } = parseAll(settings, fixture(`${name}.log`));
  const column = (key: string): unknown[] => records.map((record) => record[key]);
  const precision = /strftime|catalina.two/.test(name) ? 1000 : 1;
  const times = LEVELS.map((_, i) =>
    new Date(Math.floor((FIRST_TIME + i * STEP) / precision) * precision).toISOString(),
  );
  assert.deepEqual(rejects, []);
  assert.deepEqual(column('time'), times);
  assert.deepEqual(column('level'), name.startsWith('catalina') ? JAVA_LEVELS : LEVELS);
  assert.deepEqual(column('message'), [
    'added - 2 items',
    ['failed', ...traceIn(name)].join('\n'),
    'first line\n  second line\n\nfourth line',
    undefined,
    'größe 中文 "a, b" [c] <d> C:\\new 100%',
  ]);
  if (name !== 'log4j2.two-lines') assert.deepEqual(column(name.startsWith('catalina') ? 'class' : 'logger'), LOGGERS);
  if (FIRST[name]?.thread === 'main') assert.deepEqual(column('thread'), THREADS);
  const { time, site, source, level, logger, message, ...rest } = records[0] ?? {};
  assert.deepEqual(rest, FIRST[name]);
}

for (const name of Object.keys(FIRST)) {
  const [type = '', variant = ''] = name.split('.');
  if (type !== 'catalina') test(`${name} with its format`, () => check(name, FORMATS[type]?.[variant]));
  if (/^catalina|-json|-csv|usual|trailing/.test(name)) test(`${name} with no format`, () => check(name, undefined));
}

test('JSON events with no line breaks between them are rejected with the remedy', () => {
  const { records, rejects } = parseAll({ logType: 'log4j2-json' }, fixture('log4j2-json.compact.log'));
  assert.deepEqual(records, []);
  assert.match(rejects[0]?.reason ?? '', /eventEol="true"/);
});
