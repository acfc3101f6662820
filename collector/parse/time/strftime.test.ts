import { test } from 'node:test';
import { assertParses } from '../access/testing.ts';

test("strftime's conversions and flags", () => {
  for (const [format, text, time] of [
    ['%c', 'Wed Mar  4 05:06:07 2026', '05:06:07.000'],
    ['%D %r', '03/04/26 05:06:07 PM', '17:06:07.000'],
    ['%FT%T.%3N%:z', '2026-03-04T05:06:07.089+01:00', '04:06:07.089'],
    ['%A %-d %^b %EY %k:%M %Z', 'Wednesday 4 MAR 2026  5:06 EST', '10:06:00.000'],
    ['%Y%m%d%H%M%S', '20260304050607', '05:06:07.000'],
    ['%Y.%j%t%l%P, %G-W%V-%u 100%%', '2026.063\t 5pm, 2026-W10-3 100%', '17:00:00.000'],
    ['%s', '1772600767', '05:06:07.000'],
  ]) {
    assertParses({ logType: 'apache', logFormat: `[%{${format}}t]` }, `[${text}]`, { time: `2026-03-04T${time}Z` });
  }
});
