import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseTime } from './time.ts';

process.env.TZ = 'Asia/Shanghai';
const NOW = Date.parse('2026-03-04T20:00:00Z');

test('ages, dates and times', () => {
  const cases = {
    now: '2026-03-04T20:00:00.000Z',
    '15m': '2026-03-04T19:45:00.000Z',
    '1d12h': '2026-03-03T08:00:00.000Z',
    '2w': '2026-02-18T20:00:00.000Z',
    '2026-03-01': '2026-02-28T16:00:00.000Z',
    '1:05': '2026-03-04T17:05:00.000Z',
    '2026-03-01 14:05:06': '2026-03-01T06:05:06.000Z',
    '2026-03-01T14:05Z': '2026-03-01T14:05:00.000Z',
    '2026-03-01T14:05:06.789-0230': '2026-03-01T16:35:06.789Z',
  };
  for (const [text, time] of Object.entries(cases))
    assert.equal(new Date(parseTime('since', text, NOW)).toISOString(), time, text);
});

test('a text that is not a time is refused', () => {
  for (const text of ['15', 'yesterday', '2026-02-30', '2026-13-01', '25:00', 'T', `${'9'.repeat(30)}h`]) {
    assert.throws(() => parseTime('since', text, NOW), /since can't be .*give an age/, text);
  }
});
