// The routines that the generated matchers call. Their plain twins are in match/ends.ts.
import { MAX_GROUP_LENGTH } from '../../match/ends.ts';
import { type Image, setOf, startsWith } from '../image.ts';

/** What a matcher returns, besides 0 for a mismatch. A line that it gives up on goes to the general matcher. */
export const MATCHED = 1;
export const GIVE_UP = 2;

/** These matchers remember nothing of what they tried, so their time is bounded by a count. */
export const MAX_RETRIES = 500;
export const RETRY = `retries -= 1; if (retries < 0) return ${GIVE_UP};`;

/** How a run takes a byte. */
export const BYTE = { refused: 0, plain: 1, group: 2, doubled: 3, backslash: 4 } as const;

/** A memo holds the length of a text plus one, the length and the value of the piece that starts it, and the text. */
export const MEMO_BYTES = 128;
const MEMO_TEXT = 16;

/** A number with a bit for each digit in the vector. */
export function digitsMask(image: Image, vector: string): string {
  return `mask(atMost(xor(${vector}, ${image.all('0')}), ${image.all(9)}))`;
}

export function matchingRoutines(image: Image): string {
  return `
global retries;

// The end of what a run takes at this place, 0 if nothing, or less if only the general matcher can tell.
function advance(at, kinds) {
  let byte = load8(at);
  let kind = load8(kinds + byte);
  let next = load8(at + 1);
  if (kind == ${BYTE.plain}) return at + (byte < 0x80 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4);
  if (kind == ${BYTE.backslash}) return at + 1 + (next == '"' || next == '\\\\');
  if (kind == ${BYTE.doubled}) return next == '"' ? at + 2 : 0;
  if (kind == ${BYTE.refused}) return 0;
  let limit = at + ${MAX_GROUP_LENGTH};
  let depth = 0;
  while (at < limit && load8(at) != '\\n') {
    depth += (load8(at) == '[') - (load8(at) == ']');
    at += 1;
    if (!depth) return at;
  }
  return 0 - (at == limit);
}

function gapAt(at) {
  return ${startsWith('at', ', ')} ? 2 : ${startsWith('at', ' : ')} ? 3 : 0;
}

function digitsEnd(at, most) {
  let limit = at + most;
  while (at < limit) {
    let count = trailingZeros(${digitsMask(image, 'load128(at)')} ^ 0x1ffff);
    at += count;
    if (count < 16) break;
  }
  return at < limit ? at : limit;
}

function blanksEnd(at) {
  while (load8(at) == ' ' || load8(at) == '\\t') at += 1;
  return at;
}

function coloursEnd(at) {
  let count = 0;
  while (count < 16 && ${startsWith('at', '\x1b[')}) {
    let end = at + 2;
    while (end < at + 34 && ${image.has(setOf(/[\d;]/), 'end')}) end += 1;
    if (load8(end) != 'm') break;
    at = end + 1;
    count += 1;
  }
  return at;
}

function isAscii(at, end) {
  while (at < end) {
    let count = trailingZeros(mask(load128(at)) | 0x10000);
    if (count < 16) return at + count >= end;
    at += 16;
  }
  return 1;
}

function isSame(other, at, end) {
  while (at < end) {
    let count = trailingZeros(mask(equal(load128(at), load128(other))) ^ 0x1ffff);
    if (count < 16) return at + count >= end;
    at += 16;
    other += 16;
  }
  return 1;
}

// The length of the piece of time at the start of this text: negative with none, and too large for too long a text.
function pieceLength(piece, memo, at, end) {
  if (end - at > ${MEMO_BYTES - 2 * MEMO_TEXT}) return ${MEMO_BYTES + 1};
  if (load32(memo) != end - at + 1 || !isSame(memo + ${MEMO_TEXT}, at, end)) {
    store32(memo, end - at + 1);
    copy(memo + ${MEMO_TEXT}, at, end);
    store32(memo + 4, readPiece(piece, at, end, memo + 8));
  }
  return load32(memo + 4);
}`;
}
