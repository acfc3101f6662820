// Gathers each field's values: which distinct ones it has, and which of them each row has.
import { byteAt, Char, equalTo, isDigit } from '../../../parse/fast/assembly/bytes';
import {
  Entry,
  entriesEnd,
  entryAfter,
  entryOf,
  hashOf,
  isAt,
  lengthOf,
  likelyEntryOf,
  slotAddressOf,
  textEndOf,
  textOf,
} from './entries';
import { numberAt } from './host';
import { CELLS_OFFSET, ENTRIES } from './layout';
import { prefetch, QUEUE_LENGTH } from './prefetch';

class Field {
  isMeasurement: i32 = 0;
  /** How many of its cells are written. */
  rows: i32 = 0;
  /** How many distinct values it has, and where they are to be listed, or 0. */
  size: i32 = 0;
  list: i32 = 0;
  /** The entry of the value that was last looked up, and whether that is a text which the lookup before found too. */
  previous: i32 = 0;
  isRepeating: i32 = 0;
}

class QueuedValue {
  hash: u64 = 0;
  field: i32 = 0;
  row: i32 = 0;
  at: i32 = 0;
  end: i32 = 0;
}

const QUEUED_SIZE = 24;
const QUEUE = i32(memory.data(QUEUED_SIZE * QUEUE_LENGTH, 16));
let queueLength = 0;
let chunkBit: u64 = 0;

export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
/** A float holds every whole number of so many digits. */
const EXACT_DIGITS = 15;

export function clearField(address: i32, isMeasurement: i32): void {
  memory.fill(address, 0, CELLS_OFFSET);
  changetype<Field>(address).isMeasurement = isMeasurement;
}

/** Writes "no value" into the field's cells up to the row. */
export function fillCells(address: i32, row: i32): void {
  const field = changetype<Field>(address);
  for (let empty = field.rows; empty < row; empty++) {
    if (field.isMeasurement) store<f64>(address + 8 * empty, f64.NaN, CELLS_OFFSET);
    else store<i32>(address + 4 * empty, 0, CELLS_OFFSET);
  }
}

/** Says where `listValues` is to write where each of the field's values starts, and then ends. Returns their number. */
export function placeList(address: i32, out: i32): i32 {
  changetype<Field>(address).list = out;
  return changetype<Field>(address).size;
}

export function listValues(): void {
  for (let address = ENTRIES; address < entriesEnd; address = entryAfter(address)) {
    const entry = changetype<Entry>(address);
    const field = changetype<Field>(entry.owner);
    // A key's entry has no chunks.
    if (entry.chunks === 0 || field.list === 0) continue;
    store<i32>(field.list + 4 * (entry.id - 1), textOf(address));
    store<i32>(field.list + 4 * (entry.id - 1 + field.size), textEndOf(address));
  }
}

/** Returns the address after the closing quote, or 0 if the line ends first. */
export function endOfText(at: i32): i32 {
  at++;
  while (true) {
    const chunk = v128.load(at);
    const escapes = v128.or(equalTo(chunk, Char.Backslash), equalTo(chunk, Char.Newline));
    const found = i8x16.bitmask(v128.or(equalTo(chunk, Char.Quote), escapes));
    if (found === 0) {
      at += 16;
      continue;
    }
    at += ctz(found);
    if (byteAt(at) === Char.Quote) return at + 1;
    if (byteAt(at) === Char.Newline || byteAt(at + 1) === Char.Newline) return 0;
    at += 2;
  }
}

/** Returns the address after a number or a list, or 0 at white space or an object. */
function endOfOther(at: i32): i32 {
  let isInList = false;
  while (at !== 0) {
    const byte = byteAt(at);
    if (byte <= Char.Space || byte === OPEN_BRACE) return 0;
    if (!isInList && (byte === Char.Comma || byte === CLOSE_BRACE)) break;
    if (byte === Char.OpenBracket || byte === Char.CloseBracket) isInList = byte === Char.OpenBracket;
    at = byte === Char.Quote ? endOfText(at) : at + 1;
  }
  return at;
}

function parseNumber(start: i32, end: i32): f64 {
  if (end - start > EXACT_DIGITS) return numberAt(start, end);
  let digits: f64 = 0;
  let scale: f64 = 0;
  for (let at = start; at < end; at++) {
    const byte = byteAt(at);
    if (byte === Char.Dot) scale = 1;
    else if (!isDigit(byte)) return numberAt(start, end);
    else {
      digits = 10 * digits + f64(byte - Char.Zero);
      scale *= 10;
    }
  }
  return scale > 0 ? digits / scale : digits;
}

function setCell(field: i32, row: i32, entry: Entry): void {
  entry.chunks |= chunkBit;
  store<i32>(field + 4 * row, entry.id, CELLS_OFFSET);
}

function addToDictionary(value: QueuedValue): bool {
  const field = changetype<Field>(value.field);
  const address = entryOf(value.field, value.at, value.end, value.hash);
  if (address === 0) return false;
  const entry = changetype<Entry>(address);
  if (entry.id === 0) entry.id = ++field.size;
  field.isRepeating = i32(address === field.previous) & i32(byteAt(value.at) === Char.Quote);
  field.previous = address;
  setCell(value.field, value.row, entry);
  return true;
}

function queued(number: i32): QueuedValue {
  return changetype<QueuedValue>(QUEUE + QUEUED_SIZE * number);
}

/** Looks up the values that wait in the queue. Returns false if there is no room for them. */
export function flushValues(): bool {
  const count = queueLength;
  queueLength = 0;
  for (let n = 0; n < count; n++) prefetch(slotAddressOf(queued(n).hash));
  for (let n = 0; n < count; n++) {
    const entry = likelyEntryOf(queued(n).hash);
    const length = queued(n).end - queued(n).at;
    prefetch(entry);
    prefetch(textOf(entry) + (length >> 1));
    prefetch(textOf(entry) + length);
  }
  for (let n = 0; n < count; n++) if (!addToDictionary(queued(n))) return false;
  return true;
}

/** Returns false if there is no room for a value. */
export function enqueue(field: i32, row: i32, at: i32, end: i32): bool {
  const value = queued(queueLength++);
  value.hash = hashOf(field, at, end);
  value.field = field;
  value.row = row;
  value.at = at;
  value.end = end;
  return queueLength < QUEUE_LENGTH || flushValues();
}

export function startChunk(chunk: i32): void {
  chunkBit = u64(1) << u64(chunk);
  queueLength = 0;
}

/** Takes the value at `at` for the row. Returns the address after the value, or 0 if it can't. */
export function addValue(address: i32, row: i32, at: i32): i32 {
  const field = changetype<Field>(address);
  if (field.rows < row) fillCells(address, row);
  field.rows = row + 1;
  // A field such as `site` has the same text in record after record, and comparing is quicker than looking it up.
  if (field.isRepeating && isAt(field.previous, at)) {
    setCell(address, row, changetype<Entry>(field.previous));
    return at + lengthOf(field.previous);
  }
  const end = byteAt(at) === Char.Quote ? endOfText(at) : endOfOther(at);
  if (end <= at) return 0;
  if (field.isMeasurement) {
    const number = parseNumber(at, end);
    store<f64>(address + 8 * row, number, CELLS_OFFSET);
    return F64.isNaN(number) ? 0 : end;
  }
  return enqueue(address, row, at, end) ? end : 0;
}
