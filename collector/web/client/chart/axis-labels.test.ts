import assert from 'node:assert/strict';
import { test } from 'node:test';
import { timeLabels } from './axis-labels.ts';

process.env.TZ = 'Europe/Berlin';
const HOUR_MS = 3_600_000;
const labels = (first: string, hours: number, count: number): string[] =>
  timeLabels(Array.from({ length: count }, (_, at) => Date.parse(first) + at * hours * HOUR_MS));

test('time labels are as short as they can be without repeating', () => {
  assert.deepEqual(labels('2026-03-04T22:00', 2, 3), ['22:00', '5 Mar', '02:00']);
  assert.deepEqual(labels('2026-03-04T12:00', 12, 3), ['4 Mar 12:00', '5 Mar', '5 Mar 12:00']);
  assert.deepEqual(labels('2025-01-01T00:00', 365 * 24, 2), ['1 Jan 2025', '1 Jan 2026']);
  // Summer time ends in this night.
  assert.deepEqual(labels('2026-10-25T01:00', 1, 4), ['01:00', '02:00', '', '03:00']);
});
