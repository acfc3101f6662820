import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused, recordsOf } from '../../../testing/application.ts';
import { parseAll } from '../../../testing/parse.ts';

const TIME = '2026-03-04T05:06:07.089Z';
const row = (message: string): string => `0,1772600767089,INFO,main,${message},,a.B,,,,{},[]`;

test('rows of older versions lack two columns', () => {
  assert.deepEqual(recordsOf('log4j2-csv', undefined, row('"a, b"')), [
    { time: TIME, level: 'info', thread: 'main', logger: 'a.B', message: 'a, b' },
  ]);
});

test('a torn row is rejected, and takes no other with it', () => {
  const torn = '0,1772600767089,INFO,main,"a';
  const { records, rejects } = parseAll({ logType: 'log4j2-csv' }, [torn, row('b'), 'x,y', row('c')].join('\n'));
  assert.deepEqual(
    records.map((it) => it.message),
    ['b', 'c'],
  );
  assert.deepEqual(
    rejects.map((it) => it.raw),
    [torn, 'x,y'],
  );
});

test("the layout's header names the columns of parameters", () => {
  const layout = '<CsvParameterLayout delimiter="|" quote="\'" nullString="NULL" header="time|status|note\\n"/>';
  assert.deepEqual(recordsOf('log4j2-csv', layout, 'time|status|note', `${TIME}|200|'a|''b'''|NULL|c`), [
    { time: TIME, status: 200, fields: { note: "a|'b'", column5: 'c' } },
  ]);
});

test('other formats are refused', () => {
  assertRefused('log4j2-csv', 'a,b', /whole element/);
  assertRefused('log4j2-csv', '<CsvLogEventLayout format="Oracle"/>', /format="Oracle"/);
});
