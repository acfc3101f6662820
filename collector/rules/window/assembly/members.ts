// Lists the members of records, and flags the values that may hold an address. The plain version is `listPlainly` in
// ../members.ts, which flags them all.
import { byteAt, Char, equalTo, isDigit, isLetter, repeated, startsWith } from '../../../parse/fast/assembly/bytes';
import { INPUT, IS_LAST, MAY_HAVE_ADDRESS, NEEDS_DECODING, ROW_NUMBERS, TABLE } from './layout';

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const SLASH = 0x2f;
const THREE = 0x33;

/** Those of the value that is being read. */
let flags: i32 = 0;
let isUserAgent: bool = false;

/** Whether a letter and a slash stand before the numbers that have this dot. */
function isVersion(dot: i32): bool {
  while (isDigit(byteAt(dot)) || (byteAt(dot) === Char.Dot && isDigit(byteAt(dot - 1)))) dot--;
  return byteAt(dot) === SLASH && isLetter(byteAt(dot - 1));
}

/** The bits that have one of `bits` two to four places before them, as a dot in an address has. */
function afterNumber(bits: i32): i32 {
  return (bits << 2) | (bits << 3) | (bits << 4);
}

function afterGroup(bits: i32): i32 {
  return afterNumber(bits) | (bits << 5);
}

/** Returns the address after the closing quote of the text that opens at `at`. */
function readText(at: i32): i32 {
  // These have a bit for each of 32 bytes: the chunk's in the upper half, and those of the chunk before it in the lower.
  let dots = 0;
  let colons = 0;
  for (at++; ; at += 16) {
    const chunk = v128.load(at);
    const following = v128.load(at, 1);
    const stops = i8x16.bitmask(v128.or(equalTo(chunk, Char.Quote), equalTo(chunk, Char.Backslash)));
    const inside = (stops & -stops) - 1;
    const beforeDigit = i8x16.le_u(v128.xor(following, repeated(Char.Zero)), repeated(9));
    dots = (dots >>> 16) | ((i8x16.bitmask(v128.and(equalTo(chunk, Char.Dot), beforeDigit)) & inside) << 16);
    for (let third = (dots & afterNumber(dots & afterNumber(dots))) >>> 16; third; third &= third - 1) {
      // After an escape, the letter before a slash may be that of `\n`.
      if (!isUserAgent || flags || !isVersion(at + ctz(third))) flags |= MAY_HAVE_ADDRESS;
    }
    colons >>>= 16;
    // The colon of `https://` is in no address. Other colons, percent signs and bytes beyond ASCII are rare.
    const colon = v128.andnot(equalTo(chunk, Char.Colon), equalTo(following, SLASH));
    if (i8x16.bitmask(v128.or(v128.or(chunk, colon), equalTo(chunk, Char.Percent))) & inside) {
      colons |= (i8x16.bitmask(equalTo(chunk, Char.Colon)) & inside) << 16;
      const encoded = i8x16.bitmask(v128.and(equalTo(chunk, Char.Percent), equalTo(following, THREE))) & inside;
      const doubled = i8x16.bitmask(v128.and(colon, equalTo(following, Char.Colon))) & inside;
      const thirdColons = colons & afterGroup(colons & afterGroup(colons));
      if (encoded | doubled | thirdColons) flags |= MAY_HAVE_ADDRESS;
      if (i8x16.bitmask(chunk) & inside) flags |= NEEDS_DECODING;
    }
    if (!stops) continue;
    at += ctz(stops);
    if (byteAt(at) === Char.Quote) break;
    // No address reaches across an escape. The search goes on after the backslash and the character that it escapes.
    flags |= NEEDS_DECODING;
    dots = colons = 0;
    at += 2 - 16;
  }
  return at + 1;
}

/** The lists and objects of a record are flat. */
function readNested(at: i32): i32 {
  while (byteAt(at) !== CLOSE_BRACE && byteAt(at) !== Char.CloseBracket) {
    at = byteAt(at) === Char.Quote ? readText(at) : at + 1;
  }
  return at + 1;
}

function readValue(at: i32): i32 {
  if (byteAt(at) === Char.Quote) return inline.always(readText(at));
  if (byteAt(at) === OPEN_BRACE || byteAt(at) === Char.OpenBracket) return readNested(at);
  // JSON writes no number of a record with more than 32 characters.
  const ends = numberEnds(v128.load(at));
  return at + (ends ? ctz(ends) : 16 + ctz(numberEnds(v128.load(at, 16))));
}

function numberEnds(chunk: v128): i32 {
  return i8x16.bitmask(v128.or(equalTo(chunk, Char.Comma), equalTo(chunk, CLOSE_BRACE)));
}

/** Returns the number of rows. The input must be whole records, as the parser writes them. */
export function listMembers(length: i32, headBytes: i32): i32 {
  let row = TABLE;
  for (let at = INPUT, isFirst = true; at < INPUT + length; row += 4 * ROW_NUMBERS) {
    // `at` is at the record's start, or at the comma before a key. A record's own keys are short, and have no escapes.
    const start = isFirst ? at : at + ctz(i8x16.bitmask(equalTo(v128.load(at, 3), Char.Colon))) + 4;
    flags = 0;
    isUserAgent = startsWith(at, ',"ua":');
    at = isFirst ? at + headBytes : readValue(start);
    isFirst = byteAt(at) === CLOSE_BRACE;
    store<i32>(row, start - INPUT);
    store<i32>(row, at - INPUT, 4);
    store<i32>(row, isFirst ? flags | IS_LAST : flags, 8);
    if (isFirst) at += 2;
  }
  return (row - TABLE) / (4 * ROW_NUMBERS);
}
