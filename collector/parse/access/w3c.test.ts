import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused } from '../../testing/application.ts';
import { parseAll } from '../../testing/parse.ts';
import { stateOfReject } from '../parser.ts';
import { assertParses } from './testing.ts';

const logType = 'iis';
const LINE =
  '2026-03-04 05:06:07 10.0.0.1 GET /a b=1+2 443 CORP\\ann 192.0.2.1 Mozilla/5.0+(X11) http://c/d+e 200 0 64 36';
const RECORD = {
  time: '2026-03-04T05:06:07.000Z',
  url: '/a?b=1+2',
  user: 'CORP\\ann',
  ua: 'Mozilla/5.0 (X11)',
  duration_ms: 36,
};

test('the default order, in UTC whatever the zone of the agent', () => {
  const fields = { 's-ip': '10.0.0.1', 's-port': '443', 'sc-substatus': '0', 'sc-win32-status': '64' };
  assertParses({ logType }, LINE, { ...RECORD, ip: '192.0.2.1', referer: 'http://c/d+e', status: 200, fields });
  assertParses({ logType }, LINE.replace(' http://c/d+e', ''), { ...RECORD, referer: undefined, status: 200 });
  assert.equal(parseAll({ logType }, LINE, { zone: 'Asia/Tokyo' }).records[0]?.time, RECORD.time);
  assertParses({ logType, timeZone: 'Asia/Tokyo' }, LINE, { time: '2026-03-03T20:06:07.000Z' });
});

test('each #Fields line counts from there on, and beats logFormat', () => {
  assertParses(
    { logType, logFormat: '#Fields: c-ip sc-status' },
    '192.0.2.1 200\r\n#Software: IIS\r\n#Fields: sc-status cs-host X-Forwarded-For \r\n404 a.example:81 10.0.0.1,+10.0.0.2\r\n#fields: sc-bytes cs-bytes\r\n7 8\r\n',
    { ip: '192.0.2.1', status: 200 },
    { status: 404, host: 'a.example', forwarded_for: ['10.0.0.1', '10.0.0.2'] },
    { bytes: 7, request_bytes: 8 },
  );
});

test('#Date gives the day where no column does', () => {
  assertParses(
    { logType },
    '#Date: 12-Jan-2026 00:00:00\n#Fields: time cs-uri\n00:34:23 /a\n#Date: 2026-01-13 00:00:00\n12:21 /b\n#Date: soon\n12:22:01.5 /c',
    { time: '2026-01-12T00:34:23.000Z', url: '/a' },
    { time: '2026-01-13T12:21:00.000Z' },
    { time: '2026-01-13T12:22:01.500Z' },
  );
});

test('quoted values, tabs, and time-taken in seconds', () => {
  assertParses(
    { logType: 'w3c' },
    '#Fields: cs(User-Agent) cs-username time-taken\n"a ""b"" +c" "ann" 0.250\n"curl"  - 3\na b\tjo ann\t1.001\n\t\t-',
    { ua: 'a "b" +c', user: 'ann', duration_ms: 250 },
    { ua: 'curl', user: undefined, duration_ms: 3 },
    { ua: 'a b', user: 'jo ann', duration_ms: 1001 },
    { ua: undefined, duration_ms: undefined },
  );
});

test('a line that does not fit its columns is a reject that remembers them', () => {
  const { rejects } = parseAll({ logType }, '#Fields: c-ip sc-status\n192.0.2.1 200 surplus');
  assert.match(String(stateOfReject(rejects[0]?.context).header), /^#Fields: c-ip sc-status/);
  assertRefused(logType, '%h %t', /must name W3C columns/);
});

test('the columns of a time may be quoted, local, or one for all of it', () => {
  const timeOf = (columns: string, values: string, timeZone?: string): unknown =>
    parseAll({ logType, timeZone }, `#Fields: ${columns} sc-status\n${values} 200`, { zone: 'Asia/Tokyo' }).records[0]
      ?.time;
  for (const [columns = '', values = ''] of [
    ['date time', '"2026-03-04" "05:06:07"'],
    ['date-local time-local', '2026-03-04 14:06:07.000'],
    ['date-local time-local date time', '2026-03-04 11:11:11 2026-03-04 05:06:07'],
    ['date-local time-local Date-UTC Time-UTC', '2026-03-04 11:11:11 2026-03-04 05:06:07'],
    ['date date-local time-local', '2026-03-03 2026-03-04 14:06:07'],
    ['localtime', '[04/Mar/2026:06:06:07 +0100]'],
    ['timestamp', '1772600767'],
    ['timestamp(ms)', '1772600767000'],
    ['datetime', '2026-03-04 05:06:07'],
    ['date-time', '"2026-03-04T05:06:07Z"'],
    ['timestamp date time', '17 2026-03-04 05:06:07'],
  ]) {
    assert.equal(timeOf(columns, values), RECORD.time, columns);
  }
  assert.equal(timeOf('date-local time-local', '2026-03-04 06:06:07', 'Europe/Berlin'), RECORD.time);
});
