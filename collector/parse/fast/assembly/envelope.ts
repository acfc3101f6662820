// Takes a line out of its envelope. The plain version is envelope/unwrap.ts.
import { byteAt, Char, copy, indexOf, isDigit, isLetter, isOneOf, isSame, startsWith, writeByte } from './bytes';
import { hexValue } from './edits';
import { settings } from './host';
import { CHANNEL, CHANNEL_SIZE, INPUT, UNWRAPPED } from './layout/addresses';
import { Format, NO_DAY } from './layout/formats';
import { lineEnd, narrowLine, scanInnerLine } from './line';
import { match } from './match';
import { hasValue, writeText } from './text';
import { minutesRead, TIME_TEXT_BYTES, writeTime } from './time';

/** How a record with the envelope's time begins. */
export const ENVELOPE_TIME = i32(memory.data(TIME_TEXT_BYTES + 32));
/** The envelope's fields lie as JSON from CHANNEL up to here. */
export let channelEnd: i32 = CHANNEL;
/** Whether they differ from those of the line before. */
export let isOtherChannel: bool = false;

/** True wherever `mayHaveEnvelope` in envelope/formats.ts is. */
export function mayHaveEnvelope(at: i32): bool {
  const first = byteAt(at);
  if (isDigit(first)) return byteAt(at + 4) === Char.Minus && startsWith(at + 10, 'T');
  if (isOneOf(first, '{<')) return true;
  return isLetter(first) && first < Char.LowerA && byteAt(at + 1) >= Char.LowerA && byteAt(at + 3) === Char.Space;
}

/** Makes the program's text the current line. Returns false if the line is unusual. The memory at `out` is overwritten. */
export function unwrap(envelope: Format, at: i32, out: i32): bool {
  for (let list = envelope.optionalSlots; list; list = list.next) list.slot.start = 0;
  const start = match(envelope.firstStep, at) > 0 ? envelope.line.start : 0;
  if (!start || !readTime(envelope) || !readChannel(envelope, out)) return false;
  if (settings.isLineEscaped) {
    // Each line has its own place, since slots may still point into an earlier one.
    const inner = UNWRAPPED + start - INPUT;
    const end = writeUnescaped(inner, start, envelope.line.end);
    return end > inner && byteAt(end - 1) === Char.Newline && scanInnerLine(inner, end);
  }
  if (settings.hasOctalEscapes && hasOctalEscape(start)) return false;
  narrowLine(start);
  return true;
}

/** A format's minute may depend on the envelope's. */
function readTime(envelope: Format): bool {
  const before = minutesRead;
  const end = writeTime(ENVELOPE_TIME, envelope);
  if (minutesRead !== before) for (let format = settings.formats; format; format = format.next) format.day = NO_DAY;
  return end !== 0;
}

function readChannel(envelope: Format, start: i32): bool {
  let out = start;
  for (let key = envelope.fields; key; key = key.next) {
    if (!hasValue(key.slot)) continue;
    out = copy(writeByte(out, Char.Comma), key.prefix.start, key.prefix.end);
    out = writeByte(writeText(out, key.slot.start, key.slot.end), Char.Quote);
  }
  if (out - start > CHANNEL_SIZE) return false;
  isOtherChannel = out - start !== channelEnd - CHANNEL || !isSame(start, CHANNEL, out - start);
  if (isOtherChannel) channelEnd = copy(CHANNEL, start, out);
  return true;
}

function hasOctalEscape(at: i32): bool {
  for (at = indexOf(Char.Hash, at, lineEnd); at < lineEnd; at = indexOf(Char.Hash, at + 1, lineEnd)) {
    if (startsWith(at, '#0')) return true;
  }
  return false;
}

/** Undoes the escapes of a JSON string. Returns 0 for one that stands for more than ASCII, or for a rare character. */
function writeUnescaped(out: i32, at: i32, end: i32): i32 {
  while (true) {
    const mark = indexOf(Char.Backslash, at, end);
    out = copy(out, at, mark);
    if (mark === end) return out;
    let byte = byteAt(mark + 1);
    at = mark + 2;
    if (startsWith(mark, '\\u00')) {
      byte = (hexValue(byteAt(mark + 4)) << 4) | hexValue(byteAt(mark + 5));
      at = mark + 6;
    } else if (startsWith(mark, '\\n')) byte = Char.Newline;
    else if (startsWith(mark, '\\t')) byte = Char.Tab;
    else if (startsWith(mark, '\\r')) byte = Char.Return;
    else if (!isOneOf(byte, '"\\/')) return 0;
    if (u32(byte) >= 0x80) return 0;
    out = writeByte(out, byte);
  }
}
