import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseAll, parseInBatches } from '../../testing/parse.ts';
import { cri } from '../testing/envelopes.ts';

const CHANGE = Date.parse('2026-10-25T01:00Z');
const MINUTE = 60_000;
const SETTINGS = { logType: 'log4j', logFormat: '%d{yyyy-MM-dd HH:mm:ss} %p %m', timeZone: 'Europe/Berlin' };
const WALL = new Intl.DateTimeFormat('sv-SE', { timeZone: SETTINGS.timeZone, dateStyle: 'short', timeStyle: 'medium' });

const lineAt = (instant: number): string => `${WALL.format(instant)} INFO ${new Date(instant).toISOString()}\n`;

function assertRight({ records }: ReturnType<typeof parseAll>, count: number): void {
  assert.equal(records.length, count);
  assert.deepEqual(
    records.map(({ time }) => time),
    records.map(({ message }) => message),
  );
}

test("in the repeated hour the stream's order tells the time, whenever the backlog arrives", () => {
  const steps = fc.array(fc.integer({ min: -20, max: 900 }), { minLength: 30, maxLength: 40 });
  const right = fc.property(steps, fc.constantFrom(0, 20, 600), fc.nat(30), (seconds, delay, cut) => {
    let instant = CHANGE - 85 * MINUTE;
    const instants = seconds.map((step) => (instant += step * 1000));
    const lines = instants.map(lineAt);
    const batches = [lines.slice(0, cut).join(''), lines.slice(cut).join('')];
    assertRight(parseInBatches(SETTINGS, batches, { arrival: Math.max(...instants) + delay * MINUTE }), lines.length);
  });
  fc.assert(right, { seed: 20260304, numRuns: 100 });
});

test('so it does for lines a little out of order at the change, and on the fast path', () => {
  const before = Array.from({ length: 40 }, (_, n) => CHANGE - (200 - 5 * n) * MINUTE);
  const instants = [...before, CHANGE - 2000, CHANGE + 1000, CHANGE - 1000, CHANGE + 2000, CHANGE + 58 * MINUTE];
  assertRight(parseAll(SETTINGS, instants.map(lineAt).join('')), instants.length);
});

test("an envelope's time settles it with no line before", () => {
  const lines = [CHANGE + 10 * MINUTE, CHANGE - 50 * MINUTE].map((at) => cri(lineAt(at), 'F', 'stdout', new Date(at)));
  assertRight(parseAll(SETTINGS, lines.join('')), 2);
});
