import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { KEY_ORDER } from '../parse/record/keys.ts';
import type { Run } from '../store/plan.ts';
import { dayOf } from '../store/segment.ts';
import { DURATION_BOUNDS_MS, noTraffic, recentTraffic, type Traffic } from './traffic.ts';

/** The five minutes around it lie in two days. */
const NOW = Date.parse('2026-03-04T00:01:00Z');

function runOf(age: number, values: Record<string, unknown>): Run {
  const keys = Object.fromEntries([...KEY_ORDER, 'fields'].map((key) => [key, values[key]]));
  const bytes = Buffer.from(`${JSON.stringify({ time: new Date(NOW - age), site: 'main', ...keys })}\n`);
  return { area: 'sites', site: 'main', day: dayOf(NOW - age), bytes, lines: 1 };
}

function joinedByDay(runs: Run[]): Run[] {
  return [...new Map(runs.map((run) => [run.day, run])).values()].map((first) => {
    const same = runs.filter(({ day }) => day === first.day);
    return { ...first, bytes: Buffer.concat(same.map(({ bytes }) => bytes)), lines: same.length };
  });
}

function plainTraffic(runs: Run[]): Traffic {
  const traffic = noTraffic();
  for (const line of runs.flatMap(({ bytes }) => bytes.toString().split('\n').slice(0, -1))) {
    const { time, status, duration_ms: duration } = JSON.parse(line);
    if (Math.abs(NOW - Date.parse(time)) > 300_000 || !(status >= 100 && status < 600)) continue;
    traffic.classes[Math.floor(status / 100) - 1]++;
    if (!(duration >= 0)) continue;
    traffic.durations[DURATION_BOUNDS_MS.filter((bound) => duration > bound).length]++;
    traffic.durationSumMs += duration;
  }
  return traffic;
}

test('the bytes give what JSON.parse gives, whatever the texts and fields hold', () => {
  const decoys = ['"status":500', ',"status":500,"duration_ms":7', '\\', ',', 'é'];
  const text = fc.array(fc.oneof(fc.constantFrom(...decoys), fc.string())).map((parts) => parts.join(''));
  const decimal = fc.nat(90_000_000).map((microseconds) => microseconds / 1000);
  const number = fc.oneof(decimal, fc.constantFrom(-1, 0, 1e-7, ...DURATION_BOUNDS_MS));
  const fields = fc.dictionary(fc.constantFrom('a', 'status', 'duration_ms', ...decoys), fc.constant('503'));
  const status = fc.oneof(fc.integer({ min: -1, max: 700 }), fc.constantFrom(99, 100, 599, 600, 2000));
  const values = fc.record(
    { url: text, status, bytes: number, request_bytes: number, duration_ms: number, message: text, fields },
    { requiredKeys: [] },
  );
  const age = fc.constantFrom(0, 59_000, 61_000, 300_000, 300_001, -300_000, -300_001, 86_400_000, -86_400_000);
  fc.assert(
    fc.property(fc.array(fc.tuple(age, values), { maxLength: 20 }), (records) => {
      const runs = joinedByDay(records.map((record) => runOf(...record)));
      assert.deepEqual(recentTraffic(runs, NOW) ?? noTraffic(), plainTraffic(runs));
    }),
    { numRuns: 500, seed: 1 },
  );
});

test('a duration at a bound is in that bucket, and a reject is no request', () => {
  const run = runOf(0, { status: 502, duration_ms: 5 });
  const { classes, durations } = recentTraffic([run, { ...run, area: 'rejects' }], NOW) ?? noTraffic();
  assert.deepEqual([classes, durations[0]], [[0, 0, 0, 0, 1], 1]);
});
