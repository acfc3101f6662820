// Cuts values into tokens. It must give the same tokens as `tokensOf` in tokens/tokens.ts, which explains them.
import { byteAt, Char, digitBits, equalTo, isDigit, repeated } from '../../../parse/fast/assembly/bytes';
import { Entry, entryAfter, HASH_FACTOR, loadOnly, textEndOf, textOf } from './entries';
import { lowerValue } from './host';
import { LOWERED, MAX_LISTED_CHUNKS, SEEN_WORD_BITS, SEEN_WORD_SIZE, SEEN_WORDS } from './layout';
import { addToken, flushTokens } from './token-table';

const PIECE_BYTES = 8;
const LONG_WORD_BYTES = 15;
const LETTERS = 4;

/** Copies the text to LOWERED with ASCII in lower case. Returns whether it has an escape or a byte outside ASCII. */
function lowerAscii(at: i32, end: i32): bool {
  let special = 0;
  for (let done = 0; done < end - at; done += 16) {
    const chunk = v128.load(at + done);
    const isCapital = i8x16.lt_u(i8x16.sub(chunk, repeated(0x41)), repeated(26));
    v128.store(LOWERED + done, v128.or(chunk, v128.and(isCapital, repeated(0x20))));
    const found = i8x16.bitmask(v128.or(chunk, equalTo(chunk, Char.Backslash)));
    special |= found & ((1 << min(16, end - at - done)) - 1);
  }
  return special !== 0;
}

/** A bit for each of the 16 bytes that counts as a letter. */
function letterBits(chunk: v128): i32 {
  return i8x16.bitmask(v128.or(chunk, i8x16.lt_u(i8x16.sub(chunk, repeated(Char.LowerA)), repeated(26))));
}

function addLetters(start: i32, end: i32, chunks: u64): void {
  for (let at = start; at + LETTERS <= end; at += 16 - LETTERS + 1) {
    const letters = letterBits(v128.load(at)) & ((1 << min(16, end - at)) - 1);
    for (let runs = letters & (letters >> 1) & (letters >> 2) & (letters >> 3); runs !== 0; runs &= runs - 1) {
      const first = at + ctz(runs);
      if ((byteAt(first) & 0xc0) !== 0x80) addToken(first, LETTERS, chunks);
    }
  }
}

/** `dot` follows a digit. */
function addAddress(dot: i32, chunks: u64): void {
  let at = dot;
  for (let middle = 0; middle < 2; middle++) {
    const start = ++at;
    let number = 0;
    for (; at < start + 3 && isDigit(byteAt(at)); at++) number = 10 * number + byteAt(at) - Char.Zero;
    if (at === start || number > 255 || byteAt(at) !== Char.Dot) return;
  }
  if (!isDigit(byteAt(at + 1))) return;
  const first = dot - 1 - i32(isDigit(byteAt(dot - 2)));
  addToken(first, at + 2 + i32(isDigit(byteAt(at + 2))) - first, chunks);
}

/** Most words come again and again, and this small table knows it sooner than the large one would. It notes the word. */
function isKnown(start: i32, end: i32, chunks: u64): bool {
  const word = loadOnly(start, end - start);
  const hash = (i64x2.extract_lane(word, 0) + 31 * i64x2.extract_lane(word, 1)) * HASH_FACTOR;
  const seen = SEEN_WORDS + SEEN_WORD_SIZE * i32(hash >>> (64 - SEEN_WORD_BITS));
  const known = v128.any_true(v128.xor(word, v128.load(seen))) ? 0 : load<u64>(seen, 16);
  if ((chunks & ~known) === 0) return true;
  v128.store(seen, word);
  store<u64>(seen, i32(popcnt(known | chunks)) > MAX_LISTED_CHUNKS ? -1 : known | chunks, 16);
  return false;
}

function addWord(start: i32, end: i32, chunks: u64): void {
  if (byteAt(end) === Char.Dot && isDigit(byteAt(end - 1))) addAddress(end, chunks);
  if (end - start >= LONG_WORD_BYTES) {
    for (let at = start; at + PIECE_BYTES < end; at += PIECE_BYTES) addToken(at, PIECE_BYTES, chunks);
    addToken(end - PIECE_BYTES, PIECE_BYTES, chunks);
  } else if (isKnown(start, end, chunks)) return;
  else addToken(start, end - start, chunks);
  if (end - start >= LETTERS) addLetters(start, end, chunks);
}

/** The text is at LOWERED. It takes the places where a word starts or ends, 16 bytes at a time. */
function addWords(end: i32, chunks: u64): void {
  v128.store(end, repeated(0));
  let start = 0;
  for (let at = LOWERED; at <= end; at += 16) {
    const chunk = v128.load(at);
    const inWord = (letterBits(chunk) | digitBits(chunk)) & ((1 << min(16, end - at)) - 1);
    for (let edges = (inWord ^ ((inWord << 1) | i32(start !== 0))) & 0xffff; edges !== 0; edges &= edges - 1) {
      const edge = at + ctz(edges);
      if (start !== 0) addWord(start, edge, chunks);
      start = start === 0 ? edge : 0;
    }
  }
}

/** Adds the tokens of the entries that start before `limit`, and returns the next. A key's entry has no chunks. */
export function addTokens(entry: i32, limit: i32): i32 {
  for (; entry < limit; entry = entryAfter(entry)) {
    const chunks = changetype<Entry>(entry).chunks;
    if (chunks === 0) continue;
    const at = textOf(entry);
    const end = textEndOf(entry);
    // JSON's quotes, brackets and commas end words, so a plain text, number or list needs no decoding.
    addWords(lowerAscii(at, end) ? lowerValue(at, end) : LOWERED + end - at, chunks);
  }
  flushTokens();
  return entry;
}
