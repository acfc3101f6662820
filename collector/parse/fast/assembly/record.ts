// Writes the record for a format whose slots are filled, as record/builder.ts and record/json.ts do.
// A function that returns an address returns 0 to leave the line to the general matcher.
import { addressEnd, isInDomains, writeGeo } from './address';
import { byteAt, Char, copy, indexOf, isAscii, startsWith, writeByte, writeString } from './bytes';
import { applyEdits } from './edits';
import { channelEnd, ENVELOPE_TIME } from './envelope';
import { settings } from './host';
import { CHANNEL, DOMAINS, ORIGIN } from './layout/addresses';
import { Format, Key, KeyKind } from './layout/formats';
import { hasBackslash, lineEnd } from './line';
import { isRequestSplit, splitRequest } from './request';
import { firstValue, hasValue, writeText } from './text';
import { TIME_TEXT_BYTES, writeTime } from './time';
import { writeLevel, writeList, writeNumber } from './values';

/** The part of a record that comes after its message is moved to TAIL while a line is added. */
const MAX_TAIL_BYTES = 4000;
const TAIL = i32(memory.data(MAX_TAIL_BYTES + 16));

/** The day since 1970 of the last record. */
export let recordDay: i32 = 0;
/** The address of the closing quote of the last record's message, or 0 if no lines may be added to the message. */
export let messageEnd: i32 = 0;

let ipStart: i32 = 0;
let ipEnd: i32 = 0;
let isFiltered: bool = false;

/** Returns the end of the record. A record that the site's domains filter out ends where it starts. */
export function writeRecord(start: i32, format: Format): i32 {
  messageEnd = ipStart = 0;
  isFiltered = false;
  if (!applyEdits(hasBackslash ? format.editsWithBackslash : format.edits)) return 0;
  const envelope: Format | null = format.hasTime ? null : settings.envelope;
  let out = envelope ? copy(start, ENVELOPE_TIME, ENVELOPE_TIME + TIME_TEXT_BYTES) : writeTime(start, format);
  if (!out) return 0;
  recordDay = envelope ? envelope.day : format.day;
  out = copy(out, ORIGIN, settings.originEnd);
  for (let key = format.keys; key; ) {
    if (hasValue(key.slot)) {
      out = inline.always(writeKey(out, key, format));
      if (!out) return 0;
      key = key.nextKey;
    } else key = key.next;
  }
  if (settings.hasLocator && ipStart && !isFiltered) out = writeGeo(out, ipStart, ipEnd);
  if (out) out = writeFields(out, format);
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

/** Writes the slot's text under the key, and empties the slot so that the text does not go into `fields` too. */
function writeKey(out: i32, key: Key, format: Format): i32 {
  const kind = key.kind;
  const slot = key.slot;
  const start = slot.start;
  let end = slot.end;
  if (kind === KeyKind.split) return splitRequest(slot, format) ? out : 0;
  if (kind === KeyKind.givenHost) {
    isFiltered = settings.isGivenHostFiltered !== 0;
    return copy(out, settings.containerEnd, settings.givenHostEnd);
  }
  if (kind === KeyKind.request && isRequestSplit) return out;
  slot.start = 0;
  out = copy(out, key.prefix.start, key.prefix.end);
  switch (kind) {
    case KeyKind.number:
    case KeyKind.duration:
      return writeNumber(out, start, end, key.shift);
    case KeyKind.texts:
    case KeyKind.numbers:
    case KeyKind.durations:
      return writeList(out, start, end, kind !== KeyKind.texts, key.shift);
    case KeyKind.level:
      return writeLevel(out, start, end);
    case KeyKind.unsupported:
      return 0;
    case KeyKind.ip:
      ipStart = start;
      ipEnd = end = addressEnd(start, end);
      break;
    case KeyKind.address:
      end = addressEnd(start, end);
      if (!end || !byteAt(DOMAINS)) break;
      if (!isAscii(start, end)) return 0;
      isFiltered = !isInDomains(start, end);
  }
  if (!end) return 0;
  out = inline.always(writeText(out, start, end));
  const query = kind === KeyKind.path ? firstValue(format.queries) : null;
  if (query) {
    out = writeText(startsWith(query.start, '?') ? out : writeString(out, '?'), query.start, query.end);
    query.start = 0;
  }
  if (kind === KeyKind.message && format.allowsJoining) messageEnd = out;
  return writeByte(out, Char.Quote);
}

/** A line with two values under one name is left to the general matcher. */
function writeFields(start: i32, format: Format): i32 {
  let out = start;
  for (let key = format.fields; key; key = key.next) {
    if (!hasValue(key.slot)) continue;
    if (firstValue(key.sameName)) return 0;
    out = out === start ? writeString(out, ',"fields":{') : writeByte(out, Char.Comma);
    out = writeByte(writeText(copy(out, key.prefix.start, key.prefix.end), key.slot.start, key.slot.end), Char.Quote);
  }
  if (settings.envelope) {
    out = writeMoreFields(
      writeMoreFields(out, start, CHANNEL, channelEnd),
      start,
      settings.originEnd,
      settings.containerEnd,
    );
  }
  return out === start ? out : writeString(out, '}');
}

/** The text from `at` is JSON that has a comma before each field. */
function writeMoreFields(out: i32, start: i32, at: i32, end: i32): i32 {
  if (at === end) return out;
  return out === start ? copy(writeString(out, ',"fields":{'), at + 1, end) : copy(out, at, end);
}
