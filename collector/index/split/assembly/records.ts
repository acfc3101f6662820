// Walks through the keys and values of each record. Records of one source have the same keys in the same order, so a
// key remembers the one that came after it, and one comparison mostly finds the next.
import { byteAt, Char } from '../../../parse/fast/assembly/bytes';
import { entryOf, hashOf, isAt, Key, lengthOf, textEndOf, textOf } from './entries';
import { addValue, CLOSE_BRACE, endOfText, flushValues, OPEN_BRACE, startChunk } from './fields';
import { fieldOf } from './host';
import { ENTRIES, MAX_ROWS, TIMES } from './layout';

/** The empty first entry stands for the record, and for the key `time`. */
const RECORD = ENTRIES;
/** The length of `{"time":"2026-03-04T05:06:07.089Z"`, and the offset of the hour in it. */
const TIME_BYTES = 34;
const HOUR_OFFSET = 20;

function twoDigits(at: i32): i32 {
  return (byteAt(at) - Char.Zero) * 10 + byteAt(at + 1) - Char.Zero;
}

function timeOfDay(hour: i32): i32 {
  const seconds = (twoDigits(hour) * 60 + twoDigits(hour + 3)) * 60 + twoDigits(hour + 6);
  return seconds * 1000 + twoDigits(hour + 9) * 10 + byteAt(hour + 11) - Char.Zero;
}

/** `at` is at the comma or the brace before the key. Returns the key's entry, or 0. */
function keyAt(before: Key, object: i32, at: i32): i32 {
  const likely = before.likely;
  if (likely !== 0 && changetype<Key>(likely).owner === object && isAt(likely, at)) return likely;
  if (byteAt(at) <= Char.Space || byteAt(at + 1) !== Char.Quote) return 0;
  const end = endOfText(at + 1);
  if (end === 0 || byteAt(end) !== Char.Colon) return 0;
  before.likely = entryOf(object, at, end + 1, hashOf(object, at, end + 1));
  return before.likely;
}

function fieldOfKey(address: i32): i32 {
  const key = changetype<Key>(address);
  if (key.field !== 0) return key.field;
  const object = key.owner === RECORD ? 0 : textOf(key.owner) + 1;
  key.field = fieldOf(object, object === 0 ? 0 : textEndOf(key.owner) - 1, textOf(address) + 1, textEndOf(address) - 1);
  return key.field;
}

/** Returns the start of the next line, or 0 if the record is not laid out as the collector writes them. */
function splitRecord(row: i32, at: i32): i32 {
  let object = RECORD;
  let key = RECORD;
  while (at !== 0) {
    if (byteAt(at) === CLOSE_BRACE) {
      if (object === RECORD) return byteAt(at + 1) === Char.Newline ? at + 2 : 0;
      object = RECORD;
      at++;
      continue;
    }
    key = keyAt(changetype<Key>(key), object, at);
    if (key === 0) return 0;
    at += lengthOf(key);
    if (byteAt(at) === OPEN_BRACE) {
      if (object !== RECORD) return 0;
      object = key;
      if (byteAt(at + 1) === CLOSE_BRACE) at++;
      continue;
    }
    const field = fieldOfKey(key);
    at = field === 0 ? 0 : addValue(field, row, at);
  }
  return 0;
}

/** Splits the lines, the first of which becomes `row`. Returns the row after the last, or -1 if it can't take one. */
export function splitLines(at: i32, end: i32, row: i32, chunk: i32, midnight: f64): i32 {
  startChunk(chunk);
  for (; at < end; row++) {
    if (row === MAX_ROWS || at + TIME_BYTES >= end) return -1;
    store<f64>(8 * row, midnight + f64(timeOfDay(at + HOUR_OFFSET)), TIMES);
    at = splitRecord(row, at + TIME_BYTES);
    if (at === 0) return -1;
  }
  return flushValues() ? row : -1;
}
