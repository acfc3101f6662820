import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readable } from './log.ts';

test('a terminal never gets control characters from a message or a field', () => {
  const line = JSON.stringify({ level: 'warn', time: new Date(), msg: 'a\x1b[2J\nb', file: '\x9b\u202e站' });
  assert.equal(readable(line).slice(9), 'WARN  a\\x1B[2J\\x0Ab file="\\x9B\\u202E站"\n');
});
