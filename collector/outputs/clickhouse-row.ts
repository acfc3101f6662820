// A record as a row of JSONEachRow: `time` in whole seconds with its zone, `ms` and `id` added, `geo` flat, and `labels`
// and `fields` as JSON text.
// The stored bytes are spliced, because parsing them would cost more than ingest does. That is safe since a record
// starts with `time`, its origin and `labels` and ends with `geo` and `fields`, and since a quote inside a value is
// always escaped.
import { labelsOf } from '../store/record-json.ts';
import { NEWLINE } from '../store/segment.ts';
import type { Rows } from './rows.ts';

const YEAR_AT = '{"time":"'.length;
const SECONDS_END = '{"time":"2026-03-04T05:06:07'.length;
const TIME_END = '{"time":"2026-03-04T05:06:07.089Z"'.length;
const GEO = Buffer.from(',"geo":{');
const FIELDS = Buffer.from(',"fields":{');
const [QUOTE, COMMA, ZERO, ZULU, BACKSLASH, CLOSE] = [0x22, 0x2c, 0x30, 0x5a, 0x5c, 0x7d];

function digits(line: Buffer, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) value = value * 10 + (line[at] ?? 0) - ZERO;
  return value;
}

function addQuoted(rows: Rows, line: Buffer, start: number, end: number): void {
  rows.byte(QUOTE);
  for (let at = start; at < end; at++) {
    const byte = line[at] ?? 0;
    if (byte === QUOTE || byte === BACKSLASH) rows.byte(BACKSLASH);
    rows.byte(byte);
  }
  rows.byte(QUOTE);
}

/** Gives whether the row has labels. */
export function addClickhouseRow(rows: Rows, line: Buffer, id: string): boolean {
  const year = digits(line, YEAR_AT, 4);
  // ClickHouse would store a wrong time without a word.
  if (line[TIME_END - 2] !== ZULU || year < 1970 || year > 2105) {
    throw new Error("the record's time is outside ClickHouse's years, 1970 to 2105");
  }
  const end = line.length - 1;
  const [labelsAt, labelsEnd] = labelsOf(line) ?? [TIME_END, TIME_END];
  const fieldsAt = line[end - 1] === CLOSE ? line.lastIndexOf(FIELDS) : -1;
  const geoEnd = fieldsAt < 0 ? end : fieldsAt;
  const geoAt = line[geoEnd - 1] === CLOSE ? line.lastIndexOf(GEO, geoEnd) : -1;

  rows.copy(line, 0, SECONDS_END);
  rows.text(`Z","ms":${digits(line, SECONDS_END + 1, 3)},"id":"${id}"`);
  if (labelsAt < labelsEnd) {
    rows.copy(line, TIME_END, labelsAt);
    addQuoted(rows, line, labelsAt, labelsEnd);
  }
  rows.copy(line, labelsEnd, geoAt < 0 ? geoEnd : geoAt);
  if (geoAt >= 0 && geoAt + GEO.length < geoEnd - 1) {
    rows.byte(COMMA);
    rows.copy(line, geoAt + GEO.length, geoEnd - 1);
  }
  if (fieldsAt >= 0) {
    const opening = fieldsAt + FIELDS.length - 1;
    rows.copy(line, fieldsAt, opening);
    addQuoted(rows, line, opening, end);
  }
  rows.byte(CLOSE);
  rows.byte(NEWLINE);
  return labelsAt < labelsEnd;
}
