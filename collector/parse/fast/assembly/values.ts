// Writes the values of a record's keys. The plain versions are in record/values.ts and record/json.ts.
// A function that returns an address returns 0 to leave the line to the general matcher.
import { byteAt, Char, copy, digitsEnd, indexOf, repeated, startsWith, toLower, writeByte, writeString } from './bytes';
import { hasSpaceAtEdge, isAbsent, writeText } from './text';

/** JavaScript writes a number of up to this many digits just as it was read. */
const EXACT_DIGITS = 15;
/** A buffer for a number's digits, with room for 16 zeros on each side. */
const DIGITS = i32(memory.data(64)) + 16;

/** Moves the decimal point `shift` places to the right. */
export function writeNumber(out: i32, at: i32, end: i32, shift: i32): i32 {
  if (end - at > EXACT_DIGITS) return 0;
  if (byteAt(at) === Char.Minus && end - at > 1 && byteAt(at + 1) !== Char.Zero) out = writeByte(out, byteAt(at++));
  const point = digitsEnd(at, end);
  if (point === end && !shift && (byteAt(at) !== Char.Zero || end - at === 1)) return copy(out, at, end);
  if (point === at || (point < end && (byteAt(point) !== Char.Dot || digitsEnd(point + 1, end) < end))) return 0;
  v128.store(DIGITS - 16, repeated(Char.Zero));
  let last = copy(DIGITS, at, point);
  if (point < end) last = copy(last, point + 1, end);
  v128.store(last, repeated(Char.Zero));
  const newPoint = DIGITS + point - at + shift;
  let first = min(DIGITS, newPoint - 1);
  while (first < newPoint - 1 && byteAt(first) === Char.Zero) first++;
  while (last > newPoint && byteAt(last - 1) === Char.Zero) last--;
  // JavaScript may write a number with more than six decimals with an exponent.
  if (newPoint - first > EXACT_DIGITS || last - newPoint > 6) return 0;
  out = copy(out, first, newPoint);
  return last > newPoint ? copy(writeByte(out, Char.Dot), newPoint, last) : out;
}

/** Writes a JSON array of the items between `,` and ` : `. */
export function writeList(out: i32, at: i32, end: i32, isNumbers: bool, shift: i32): i32 {
  let hasValue = false;
  let before = Char.OpenBracket;
  while (at <= end) {
    const comma = indexOf(Char.Comma, at, end);
    let stop = indexOf(Char.Space, at, comma);
    while (stop < comma && !(stop + 3 <= end && startsWith(stop, ' : '))) stop = indexOf(Char.Space, stop + 1, comma);
    while (at < stop && byteAt(at) === Char.Space) at++;
    out = writeByte(out, before);
    if (isAbsent(at, stop)) out = writeString(out, 'null');
    else {
      if (hasSpaceAtEdge(at, stop)) return 0;
      if (isNumbers) out = writeNumber(out, at, stop, shift);
      else out = writeByte(writeText(writeByte(out, Char.Quote), at, stop), Char.Quote);
      if (!out) return 0;
      hasValue = true;
    }
    before = Char.Comma;
    at = stop + (stop < comma ? 3 : 1);
  }
  return hasValue ? writeByte(out, Char.CloseBracket) : 0;
}

/** Writes the level in lower case, and the closing quote. */
export function writeLevel(out: i32, at: i32, end: i32): i32 {
  for (; at < end; at++) {
    const byte = byteAt(at);
    if (byte < Char.Space || byte >= 0x80 || byte === Char.Quote || byte === Char.Backslash) return 0;
    out = writeByte(out, toLower(byte));
  }
  return writeByte(out, Char.Quote);
}
