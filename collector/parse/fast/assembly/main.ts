// The WebAssembly module's entry point: the loop over a batch's lines. The plain versions are pass.ts and events.ts.
// This folder is AssemblyScript, which `npm run build` compiles. It allocates nothing, and works on addresses.
import { blanksEnd, byteAt, Char, startsWith } from './bytes';
import { isOtherChannel, mayHaveEnvelope, unwrap } from './envelope';
import { settings } from './host';
import { FULL_BYTES, MAX_FAST_BYTES, RECORDS } from './layout/addresses';
import { lineEnd, lineStart, mayHaveTime, nextLine, scanLine } from './line';
import { match } from './match';
import { joinLine, messageEnd, recordDay, writeRecord } from './record';
import { NO_END } from './runs';
import { isSpace } from './text';

export { channelEnd } from './envelope';

/** What `readLine` returns in place of a record's end. An unusual line goes to the general matcher. */
const UNUSUAL = 0;
const MISMATCH = 1;

/** The results of `takeLines`: its counts, the day of its records, and the end of those records. */
export let lines: i32 = 0;
export let records: i32 = 0;
export let filtered: i32 = 0;
export let day: i32 = 0;
export let written: i32 = 0;

/** Where the next line begins if this one surely starts an event, or else 0. The memory at `out` is overwritten. */
export function afterStart(at: i32, out: i32): i32 {
  return readLine(at, out) > MISMATCH ? nextLine : 0;
}

/** Takes usual lines that start before `end`, for as long as their records are of one day. Returns where they end. */
export function takeLines(at: i32, end: i32, out: i32): i32 {
  lines = records = filtered = 0;
  written = out;
  return settings.multiline ? takeMultilineEvents(at, end) : takeSingleLines(at, end);
}

function takeSingleLines(at: i32, end: i32): i32 {
  for (; at < end && written < RECORDS + FULL_BYTES; at = nextLine) {
    const result = readLine(at, written);
    if (result === UNUSUAL || (result === MISMATCH && lineStart < lineEnd)) break;
    if (result > written && records && recordDay !== day) break;
    if (result !== MISMATCH) count(result, recordDay);
    lines++;
  }
  return at;
}

/** An event is written at once, but it counts only when the next one has begun. The last is left to the caller. */
function takeMultilineEvents(at: i32, end: i32): i32 {
  let eventStart = at;
  let eventLines = 0;
  let eventDay = 0;
  let newlines = 1;
  for (let out = written; at < end && written < RECORDS + FULL_BYTES; at = nextLine) {
    const result = readLine(at, out);
    if (result === UNUSUAL || (eventLines && settings.envelope && isOtherChannel)) break;
    if (result === MISMATCH) {
      if (!eventLines || !messageEnd || nextLine - eventStart > MAX_FAST_BYTES) break;
      if (mayHaveTime()) break;
      if (lineStart < lineEnd && out > written) out = joinLine(lineStart, out, newlines);
      if (!out) break;
      newlines = lineStart < lineEnd ? 1 : newlines + 1;
      eventLines++;
      continue;
    }
    if (eventLines) count(out, eventDay);
    lines += eventLines;
    eventStart = at;
    if (records && recordDay !== day) break;
    eventLines = newlines = 1;
    eventDay = recordDay;
    out = result;
  }
  return eventStart;
}

/** Counts the record that lies between `written` and `end`. An empty one was filtered out. */
function count(end: i32, itsDay: i32): void {
  if (end === written) filtered++;
  else records++;
  if (end > written) day = itsDay;
  written = end;
}

/** Writes the line's record at `out` and returns its end, or UNUSUAL or MISMATCH. An empty line is a mismatch. */
function readLine(at: i32, out: i32): i32 {
  if (!scanLine(at) || (settings.isWrappingUnknown && mayHaveEnvelope(at))) return UNUSUAL;
  const envelope = settings.envelope;
  if (envelope) {
    const end = lineEnd;
    const ending = endWithNewline(end);
    const isUsual = unwrap(envelope, at, out);
    store<u8>(end, ending);
    if (!isUsual) return UNUSUAL;
    at = lineStart;
  }
  if (settings.hasDirectives && startsWith(at, '#')) return UNUSUAL;
  if (at === lineEnd) return MISMATCH;
  // The line may be blank, or start with a byte order mark.
  if (load<i8>(at) <= Char.Space) {
    const first = blanksEnd(at);
    if (first === lineEnd || (byteAt(first) >= 0x80 && isSpace(first))) return UNUSUAL;
  }
  const ending = endWithNewline(lineEnd);
  const result = tryFormats(at, out);
  store<u8>(lineEnd, ending);
  return result;
}

/** The steps know only `\n` as a line's end. Returns the byte that stood there. */
function endWithNewline(end: i32): i32 {
  const ending = byteAt(end);
  store<u8>(end, Char.Newline);
  return ending;
}

function tryFormats(at: i32, out: i32): i32 {
  for (let format = settings.formats; format; format = format.next) {
    for (let list = format.optionalSlots; list; list = list.next) list.slot.start = 0;
    const outcome = match(format.firstStep, at);
    if (outcome !== NO_END) return outcome > 0 && format.index >= 0 ? writeRecord(out, format) : UNUSUAL;
  }
  return settings.hasAllLayouts ? MISMATCH : UNUSUAL;
}
