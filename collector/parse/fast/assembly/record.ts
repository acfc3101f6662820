// Writes the record for a format whose slots are filled, as record/builder.ts and record/json.ts do.
// A function that returns an address returns 0 to leave the line to the general matcher.
import { DOMAINS, ORIGIN, UNESCAPED } from '../layout/addresses';
import { Escape, Extra, Field, Format, Key, KeyKind, Replacement } from '../layout/records';
import { Slot } from '../layout/steps';
import { addressEnd, isInDomains, writeGeo } from './address';
import {
  byteAt,
  Char,
  copy,
  indexOf,
  isAscii,
  isDigit,
  isLetter,
  isSame,
  startsWith,
  writeByte,
  writeString,
} from './bytes';
import { settings } from './host';
import { hasBackslash, lineEnd } from './line';
import { fillSlot, firstFilled } from './slots';
import { hasSpaceAtEdge, isAbsent, writeText, writeUnescaped } from './text';
import { writeTime } from './time';
import { writeLevel, writeList, writeNumber } from './values';

/** A buffer for the part of a record that comes after its message. */
const TAIL = i32(memory.data(4096));
const MAX_TAIL_BYTES = 4000;

/** The day since 1970 of the last record. */
export let recordDay: i32 = 0;
/** The address of the closing quote of the last record's message, or 0 if no lines may be added to the message. */
export let messageEnd: i32 = 0;

let ipStart: i32 = 0;
let ipEnd: i32 = 0;
let isFiltered: bool = false;
let isRequestSplit: bool = false;

/** Returns the end of the record. A record that the site's domains filter out ends where it starts. */
export function writeRecord(start: i32, format: Format): i32 {
  messageEnd = ipStart = 0;
  isFiltered = isRequestSplit = false;
  let out = cleanFields(format) ? writeTime(start, format) : 0;
  if (!out) return 0;
  recordDay = format.day;
  out = copy(out, ORIGIN, settings.originEnd);
  for (let entry = format.keys; entry; ) {
    const key = changetype<Key>(entry);
    const slot = changetype<Slot>(key.slot);
    entry = slot.start ? key.nextKey : key.next;
    if (slot.start) out = writeKey(out, key, slot, format);
    if (!out) return 0;
  }
  if (settings.hasLocator && ipStart && !isFiltered) out = writeGeo(out, ipStart, ipEnd);
  if (out) out = writeExtras(out, format);
  return !out ? 0 : isFiltered ? start : writeString(out, '}\n');
}

/** Adds the line at `at` to the message of the last record, which ends at `out`. Returns the record's new end. */
export function joinLine(at: i32, out: i32, newlines: i32): i32 {
  const tailLength = out - messageEnd;
  if (tailLength > MAX_TAIL_BYTES || (settings.hasColour && indexOf(Char.Escape, at, lineEnd) < lineEnd)) return 0;
  copy(TAIL, messageEnd, out);
  for (; newlines > 0; newlines--) messageEnd = writeString(messageEnd, '\\n');
  messageEnd = writeText(messageEnd, at, lineEnd);
  return copy(messageEnd, TAIL, TAIL + tailLength);
}

/** Undoes escapes, makes replacements, and empties the slots whose values are absent. */
function cleanFields(format: Format): bool {
  let free = UNESCAPED;
  for (let entry = format.fields; entry; entry = changetype<Field>(entry).next) {
    const field = changetype<Field>(entry);
    const source = changetype<Slot>(field.listSlot || field.slot);
    let start = source.start;
    let end = source.end;
    if (!start) continue;
    if (field.listSlot) {
      end = indexOf(Char.Comma, start, end);
      if (end > start && hasSpaceAtEdge(start, end)) return false;
    }
    if (field.escape && (hasBackslash || field.escape === Escape.Doubled || field.escape === Escape.Plus)) {
      end = writeUnescaped(free, start, end, field.escape);
      if (!end) return false;
      start = free;
      free = end;
    }
    const replacement = replacementFor(field, start, end);
    if (replacement) fillSlot(field.slot, replacement.start, replacement.end);
    else fillSlot(field.slot, isAbsent(start, end) ? 0 : start, end);
  }
  return true;
}

function replacementFor(field: Field, at: i32, end: i32): Replacement | null {
  for (let entry = field.replacements; entry; entry = changetype<Replacement>(entry).next) {
    const replacement = changetype<Replacement>(entry);
    if (end - at === replacement.length && isSame(at, replacement.text, end - at)) return replacement;
  }
  return null;
}

/** Writes the slot's text under the key, and empties the slot so that the text does not go into `fields` too. */
function writeKey(out: i32, key: Key, slot: Slot, format: Format): i32 {
  const kind = key.kind;
  const start = slot.start;
  let end = slot.end;
  if (kind === KeyKind.SplitRequest) return splitRequest(slot, format) ? out : 0;
  if (kind === KeyKind.WholeRequest && isRequestSplit) return out;
  slot.start = 0;
  out = copy(out, key.prefix, key.prefixEnd);
  switch (kind) {
    case KeyKind.Number:
      return writeNumber(out, start, end, key.shift);
    case KeyKind.Texts:
    case KeyKind.Numbers:
      return writeList(out, start, end, kind === KeyKind.Numbers, key.shift);
    case KeyKind.Level:
      return writeLevel(out, start, end);
    case KeyKind.Unsupported:
      return 0;
    case KeyKind.Ip:
      ipStart = start;
      ipEnd = end = addressEnd(start, end);
      break;
    case KeyKind.Host:
      end = addressEnd(start, end);
      if (!end || !byteAt(DOMAINS)) break;
      if (!isAscii(start, end)) return 0;
      isFiltered = !isInDomains(start, end);
  }
  if (!end) return 0;
  out = writeText(out, start, end);
  if (kind === KeyKind.Path) out = writeQuery(out, firstFilled(format.queries));
  if (kind === KeyKind.Message && format.allowsJoining) messageEnd = out;
  return writeByte(out, Char.Quote);
}

function writeQuery(out: i32, query: Slot | null): i32 {
  if (!query) return out;
  if (byteAt(query.start) !== Char.Question) out = writeByte(out, Char.Question);
  out = writeText(out, query.start, query.end);
  query.start = 0;
  return out;
}

/** Leaves a request whole if it starts with no method. Returns false if it has a method, but an unusual rest. */
function splitRequest(request: Slot, format: Format): bool {
  const start = request.start;
  const end = request.end;
  let methodEnd = start;
  while (methodEnd < end && isMethodByte(byteAt(methodEnd))) methodEnd++;
  if (!isLetter(byteAt(start)) || methodEnd === end || byteAt(methodEnd) !== Char.Space) return true;
  const url = methodEnd + 1;
  const urlEnd = end - ' HTTP/1.1'.length;
  if (urlEnd <= url || !startsWith(urlEnd, ' HTTP/')) return false;
  if (!isDigit(byteAt(end - 3)) || byteAt(end - 2) !== Char.Dot || !isDigit(byteAt(end - 1))) return false;
  if (isAbsent(url, urlEnd) || hasSpaceAtEdge(url, urlEnd)) return false;
  fillSlot(format.method, start, methodEnd);
  fillSlot(format.url, url, urlEnd);
  fillSlot(format.protocol, urlEnd + 1, end);
  request.start = 0;
  isRequestSplit = true;
  return true;
}

function isMethodByte(byte: i32): bool {
  return isLetter(byte) || isDigit(byte) || byte === Char.Minus || byte === Char.Underscore;
}

/** Writes `fields`. A line with two values under one name is left to the general matcher. */
function writeExtras(start: i32, format: Format): i32 {
  let out = start;
  for (let entry = format.extras; entry; entry = changetype<Extra>(entry).next) {
    const extra = changetype<Extra>(entry);
    const slot = changetype<Slot>(extra.slot);
    if (!slot.start) continue;
    if (firstFilled(extra.sameName)) return 0;
    out = out === start ? writeString(out, ',"fields":{') : writeByte(out, Char.Comma);
    out = writeByte(writeText(copy(out, extra.prefix, extra.prefixEnd), slot.start, slot.end), Char.Quote);
  }
  return out === start ? out : writeByte(out, Char.CloseBrace);
}
