import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertParses } from '../access/testing.ts';
import { goLayoutTokens } from './go-layout.ts';

test("Go's layouts", () => {
  for (const [timeLayout, text, time] of [
    ['Mon Jan _2 15:04:05 2006', 'Wed Mar  4 05:06:07 2026', '05:06:07.000'],
    ['Monday, 02-January-06 15:04:05 MST', 'Wednesday, 04-March-26 05:06:07 CET', '04:06:07.000'],
    ['2006-02-01T15:04:05.999999999Z07:00', '2026-04-03T05:06:07Z', '05:06:07.000'],
    ['2006-02-01T15:04:05.999Z07:00', '2026-04-03T05:06:07.0891-02:30', '07:36:07.089'],
    ['02.01.2006 15:04:05,000 -07', '04.03.2026 05:06:07,089 +01', '04:06:07.089'],
    ['02/01/2006 15:04:05', '04/03/2026 5:06:07.5', '05:06:07.500'],
    ['1/2/06 3:4:5 pm', '3/4/26 5:6:7 pm', '17:06:07.000'],
    ['060102_03h04PM', '260304_12h06AM', '00:06:00.000'],
    ['002_2006 150405', '063_2026 050607', '05:06:07.000'],
    ['Month 01 __2 15:04', 'Month 03  63 05:06', '05:06:00.000'],
  ]) {
    assertParses({ logRegex: '(?P<time>.*)', timeLayout }, text ?? '', { time: `2026-03-04T${time}Z` });
  }
});

test('a layout in another notation is refused', () => {
  for (const layout of ['yyyy-MM-dd', '%Y-%m-%d']) assert.throws(() => goLayoutTokens(layout), /Go's reference time/);
});
