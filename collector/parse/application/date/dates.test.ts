import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused, recordsOf } from '../../../testing/application.ts';

const WHOLE = '2026-03-04T17:06:07.089Z';
const SECONDS = '2026-03-04T17:06:07.000Z';
const TODAY = '2026-12-21T05:06:07.089Z';

const DATES: Record<string, [specifier: string, written: string, time: string][]> = {
  log4j: [
    ['%d{ISO8601}', '2026-03-04 17:06:07,089', WHOLE],
    ['%d{iso8601}', '2026-03-04T17:06:07,089', WHOLE],
    ['%d{ABSOLUTE}', '05:06:07,089', TODAY],
    ['%d{DATE}{GMT+1}', '04 Mar 2026 18:06:07,089', WHOLE],
    ['%d{yy/M/d k:m:s.S}', '26/3/4 17:6:7.89', WHOLE],
    ['%d{yyyy-MM-dd HH:mm:ss.SSSSSS}', '2026-03-04 17:06:07.000089', WHOLE],
    ["%d{yyyy.DDD G 'at' K 'o''clock' a mm ss Z}", "2026.063 AD at 0 o'clock PM 06 07 -0500", SECONDS],
    ['%d{EEEE MMMM d yyyy w u HH:mm:ss z}', 'Wednesday March 4 2026 10 3 09:06:07 PST', SECONDS],
    ['%d{yyyy-MM-dd} at %d{HH:mm:ss}', '2026-03-04 at 17:06:07', SECONDS],
    ['%d{yyyy年MM月dd日 HH:mm:ss}{PST}', '2026年03月04日 09:06:07', SECONDS],
    ['%-23.23d', '2026-03-04 17:06:07,089', WHOLE],
    ['%dZ', '2026-03-04 17:06:07,089Z', WHOLE],
  ],
  log4j2: [
    ['%d{DEFAULT_NANOS}', '2026-03-04 17:06:07,089999999', WHOLE],
    ['%d{ISO8601_BASIC}', '20260304T170607,089', WHOLE],
    ['%d{ISO8601_OFFSET_DATE_TIME_HH}', '2026-03-04T10:06:07,089-07', WHOLE],
    ['%d{ABSOLUTE_MICROS}', '05:06:07,089123', TODAY],
    ['%d{HH:mm:ss,nnnn}', '05:06:07,0891', TODAY],
    ['%d{HH:mm:ss}{GMT+0}', '05:06:07', '2026-12-21T05:06:07.000Z'],
    ['%d{UNIX}', '1772643967', SECONDS],
    ['%d{yyyy-MM-dd HH:mm:ss.SSSSSS}', '2026-03-04 17:06:07.000089', WHOLE],
    ['%d{yyyy-MM-dd HH:mm:ss.SSSSSS}', '2026-03-04 17:06:07.089123', WHOLE],
    ['%d{EEE d MMMM yyyy HH:mm:ss}{Europe/Berlin}{de_DE}', 'Mi. 4 März 2026 18:06:07', SECONDS],
    ['%d{d MMMM yyyy HH:mm:ss}{UTC}{ru}', '4 марта 2026 17:06:07', SECONDS],
    ['%d{d MMM yyyy a h:mm:ss}{UTC}{zh_CN}', '4 3月 2026 下午 5:06:07', SECONDS],
  ],
  logback: [
    ['%d{ISO8601, Asia/Tokyo}', '2026-03-05 02:06:07,089', WHOLE],
    ['%d{"yyyy-MM-dd HH:mm:ss,SSS", GMT-1}', '2026-03-04 16:06:07,089', WHOLE],
    ['%d{yyyy-MM-dd HH:mm:ss,SSS}', '2026-03-04 17:06:07,089', WHOLE],
    ['%d{yyyy-MM-dd HH:mm:ss,SSS}', '2026-03-04 17:06:07', SECONDS],
    ['%date{STRICT}', '2026-03-04T17:06:07,089', WHOLE],
  ],
  log5j: [['%d{YYYY-MM-dd HH:mm:ss.SS ZZ}', '2026-03-04 18:06:07.08 +01:00', '2026-03-04T17:06:07.080Z']],
  log4cxx: [['%d{%d.%m.%Y %H:%M:%S}', '04.03.2026 17:06:07', SECONDS]],
  log4net: [
    ['%date', '2026-03-04 17:06:07,089', WHOLE],
    ['%date{dd MMM yyyy HH:mm:ss,fff}', '04 Mar 2026 17:06:07,089', WHOLE],
    ['%date{o}', '2026-03-04T18:06:07.0891234+01:00', WHOLE],
    ['%utcdate{u}', '2026-03-04 17:06:07Z', SECONDS],
    ['%date{ddd M/d/yyyy h:mm:ss tt zzz}', 'Wed 3/4/2026 12:06:07 PM -05:00', SECONDS],
    ['%date{yyyy-MM-ddTHH\\:mm\\:ss.FFFK}', '2026-03-04T17:06:07Z', SECONDS],
    ['%date{yyyy-MM-ddTHH:mm:ss.FFFK}', '2026-03-04T17:06:07.5', '2026-03-04T17:06:07.500Z'],
  ],
};

for (const [type, cases] of Object.entries(DATES)) {
  for (const [specifier, written, time] of cases) {
    test(`${type} ${specifier} reads ${written}`, () => {
      assert.deepEqual(recordsOf(type, `${specifier}|%m%n`, `${written}|hello`), [{ time, message: 'hello' }]);
    });
  }
}

test("a date that can't be read back is refused by name", () => {
  assertRefused('log4j', '%d{yyyy-MM-dd hh:mm} %m', /hh is a 12-hour clock/);
  assertRefused('log4net', '%d{h:mm} %m', /h is a 12-hour clock/);
  assertRefused('log4j', '%d{HH:mm zzzz} %m', /zzzz/);
  assertRefused('log4j', '%d{yyyy-MM-ddTHH} %m', /T is no known piece/);
  assertRefused('log4j', "%d{HH 'h} %m", /quote is left open/);
  assertRefused('log4j', '%.8d %m', /%\.8d cuts the date/);
  assertRefused('log4j2', '%d{MMM}{UTC}{not a locale} %m', /"not a locale" is no known locale/);
  assertRefused('log4j2', '%d{DEFAULT}{Mars/Olympus} %m', /Mars\/Olympus/);
});
