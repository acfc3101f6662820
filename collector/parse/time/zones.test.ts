import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseAll } from '../../testing/parse.ts';
import type { ParseContext, ParseSettings } from '../types.ts';

const logRegex = '(?P<time>.*)';

function timeOf(text: string, settings: ParseSettings, context: Partial<ParseContext> = {}): unknown {
  const { records, rejects } = parseAll({ logRegex, ...settings }, text, context);
  return records[0]?.time ?? rejects[0]?.reason;
}

test('times on both sides of each change of summer time', () => {
  for (const [timeZone, wall, utc] of [
    ['Europe/Berlin', '2026-03-29 01:59:59', '2026-03-29T00:59:59'],
    ['Europe/Berlin', '2026-03-29 02:30:00', '2026-03-29T01:30:00'],
    ['Europe/Berlin', '2026-03-29 03:00:00', '2026-03-29T01:00:00'],
    ['Europe/Berlin', '2026-10-25 02:30:00', '2026-10-25T00:30:00'],
    ['Europe/Berlin', '2026-10-25 03:00:00', '2026-10-25T02:00:00'],
    ['America/New_York', '2026-11-01 01:30:00', '2026-11-01T05:30:00'],
    ['America/New_York', '2026-11-01 02:00:00', '2026-11-01T07:00:00'],
    ['Australia/Lord_Howe', '2026-10-04 02:30:00', '2026-10-03T15:30:00'],
    ['asia/kathmandu', '2026-03-04 05:45:00', '2026-03-04T00:00:00'],
    ['-03:30', '2026-03-04 21:00:00', '2026-03-05T00:30:00'],
  ] as const) {
    assert.equal(timeOf(wall, { timeZone }), `${utc}.000Z`, `${wall} in ${timeZone}`);
  }
});

test('a live line in the hour that comes twice gets the instant at which it was written', () => {
  const zones = fc.constantFrom(['Europe/Berlin', '2026-10-25T01:00Z'], ['America/Santiago', '2026-04-05T03:00Z']);
  const right = fc.property(zones, fc.integer({ min: -7200, max: 7200 }), ([timeZone, change], seconds) => {
    const written = new Date(Date.parse(change) + seconds * 1000);
    const wall = written.toLocaleString('sv-SE', { timeZone });
    assert.equal(timeOf(wall, { timeZone }, { arrival: written.getTime() + 3000 }), written.toISOString());
  });
  fc.assert(right, { seed: 20260304, numRuns: 200 });
});

test("the line's zone beats timeZone, which beats W3C's UTC, which beats the agent's", () => {
  const [wall, agent] = ['2026-03-04 12:00:00', { zone: 'Asia/Tokyo' }];
  const hourOf = (text: string, settings: ParseSettings): string => String(timeOf(text, settings, agent)).slice(11, 13);
  assert.equal(hourOf(`${wall} -0500`, { timeZone: '+01:00' }), '17');
  assert.equal(hourOf(wall, { timeZone: '+01:00', logType: 'w3c' }), '11');
  assert.equal(hourOf(wall, { logType: 'w3c' }), '12');
  assert.equal(hourOf(wall, {}), '03');
});

test("an abbreviation with several meanings takes the stream's", () => {
  assert.equal(timeOf('2026-01-04 12:00:00 CST', { timeZone: 'Asia/Shanghai' }), '2026-01-04T04:00:00.000Z');
  assert.equal(timeOf('2026-01-04 12:00:00 CST', { timeZone: 'America/Chicago' }), '2026-01-04T18:00:00.000Z');
});

test('a missing year or date is the latest that is not ahead of the arrival', () => {
  const arrival = Date.parse('2027-01-01T00:00:05Z');
  assert.equal(timeOf('Dec 31 23:59:58', {}, { arrival }), '2026-12-31T23:59:58.000Z');
  assert.equal(timeOf('23:59:58', {}, { arrival }), '2026-12-31T23:59:58.000Z');
  assert.equal(timeOf('Feb 29 12:00:00', {}, { arrival }), '2024-02-29T12:00:00.000Z');
});

test('a day or a zone that does not exist is refused', () => {
  assert.match(String(timeOf('2026-02-30 12:00:00', {})), /not in the calendar/);
  assert.throws(() => timeOf('', { timeZone: 'Europe/Berln' }), /timeZone "Europe\/Berln" is unknown/);
});
