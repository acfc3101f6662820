import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import { assertParses, type Expected, fixture, pastedFrom } from '../access/testing.ts';

const logType = 'python';
const PAID = { level: 'info', logger: 'shop.cart', message: 'paid - at last: 中文' };
const FAILED = { level: 'error', message: /^failed\nTraceback [\s\S]*\nValueError: no card$/ };
const EXACT_TIME = '2026-12-24T19:31:00.138Z';

test("real Python: the usual format, basicConfig's, and one with most attributes", () => {
  assertParses({ logType, timeZone: 'Asia/Kolkata' }, fixture('python-dashes'), { ...PAID, time: EXACT_TIME }, FAILED);
  assertParses({ logType }, fixture('python-basic'), PAID, FAILED);
  const caller = { pid: 22574, thread: 'MainThread', code_file: '/srv/shop.py', code_line: 19, function: 'app' };
  const logFormat = pastedFrom('shop.py', /"all": (.*)/);
  assertParses({ logType, logFormat }, fixture('python-all'), { ...PAID, ...caller, time: EXACT_TIME }, FAILED);
});

test('the other usual formats', () => {
  const cases: [string, Expected][] = [
    ['@ - WARNING - slow', { logger: undefined }],
    ['@ WARNING  slow', { logger: undefined }],
    ['@ [WARNING] slow', {}],
    ['@ shop         WARNING  slow', { logger: 'shop' }],
    ['@:WARNING:shop:slow', { logger: 'shop' }],
    ['[@] WARNING in app: slow', { 'fields.module': 'app' }],
    ['[@: WARNING/MainProcess] slow', { 'fields.processName': 'MainProcess' }],
    ['@ - shop - AUDIT - slow', { level: 'audit' }],
  ];
  for (const [line, more] of cases) {
    const record = { time: '2026-03-04T05:06:07.089Z', level: 'warning', message: 'slow', ...more };
    assertParses({ logType }, line.replace('@', '2026-03-04 05:06:07,089'), record);
  }
});

test('a logFormat in either notation, with milliseconds or a date of its own', () => {
  const record = { time: '2026-03-04T05:06:07.089Z', level: 'info', message: 'up', fields: { tenant: 'a b' } };
  for (const logFormat of [
    'format=%(asctime)s.%(msecs)03d %(levelname)-8s [%(tenant)s] %(message)s',
    "'{asctime} {levelname:<8} [{tenant}] {message}'",
  ]) {
    assertParses({ logType, logFormat }, '2026-03-04 05:06:07.089 INFO     [a b] up', record);
  }
  const settings = {
    logType,
    logFormat: '%(asctime)s %(levelname).1s %(message)s',
    timeLayout: '01/02/2006 03:04:05 PM',
  };
  assertParses(settings, '03/04/2026 05:06:07 PM W up', { time: '2026-03-04T17:06:07.000Z', level: 'w' });
  assertRefused(logType, '%d %p %m', /none of logging's attributes/);
});

test("Uvicorn's lines are events, and a known level ends a logger's name that has spaces", () => {
  assertParses(
    { logType: 'python' },
    'INFO:root:a\nERROR:    no card',
    { message: 'a' },
    { level: 'error', message: 'no card' },
  );
  const settings = { logType: 'python', logFormat: '%(asctime)s %(name)s %(levelname)s %(message)s' };
  assertParses(settings, '2026-03-04 05:06:07,089 my app INFO a b', { logger: 'my app', message: 'a b' });
});
