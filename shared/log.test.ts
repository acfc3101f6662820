import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Log, readable } from './log.ts';

test('a terminal never gets control characters from a message or a field', () => {
  const line = JSON.stringify({ level: 'warn', time: new Date(), msg: 'a\x1b[2J\nb', file: '\x9b\u202e站' });
  assert.equal(readable(line).slice(9), 'WARN  a\\x1B[2J\\x0Ab file="\\x9B\\u202E站"\n');
});

test('an entry is one line of JSON: the level, the time, the fields of each parent, its own, and the message', (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.parse('2026-01-02T03:04:05.006Z') });
  const lines: string[] = [];
  const log = new Log((line) => lines.push(line));
  log.child({ site: 'shop' }).child({ source: 'web' }).warn({ file: 'a"b', stack: undefined }, '100%s\nof it');
  log.error('plain');
  assert.deepEqual(lines, [
    '{"level":"warn","time":"2026-01-02T03:04:05.006Z","site":"shop","source":"web","file":"a\\"b","msg":"100%s\\nof it"}\n',
    '{"level":"error","time":"2026-01-02T03:04:05.006Z","msg":"plain"}\n',
  ]);
});
