// Writes a block's tokens as a deflate block with dynamic codes: RFC 1951, section 3.2.7.
import { get, makeCodes, reversed, set } from './huffman';
import { INPUT, OUTPUT, TOKENS } from './layout';
import { findMatches } from './matches';
import {
  DISTANCE_COUNTS,
  DISTANCE_SYMBOLS,
  END_OF_BLOCK,
  extraBitsOfDistance,
  extraBitsOfLength,
  FIRST_LENGTH,
  LITERAL_SYMBOLS,
  MAX_LENGTH,
  MIN_LENGTH,
  symbolOfLength,
  TOKEN_COUNTS,
} from './tokens';

/** Of the symbols for literals and lengths. */
const COUNTS = i32(memory.data(4 * LITERAL_SYMBOLS, 16));
const CODES = i32(memory.data(4 * LITERAL_SYMBOLS, 16));
const LENGTHS = i32(memory.data(4 * LITERAL_SYMBOLS, 16));
/** For each value of a token's lowest 9 bits, its symbol's code and extra bits together, and how many bits that is. */
const TOKEN_CODES = i32(memory.data(4 * 512, 16));
const TOKEN_BITS = i32(memory.data(4 * 512, 16));
const DISTANCE_CODES = i32(memory.data(4 * 32, 16));
const DISTANCE_LENGTHS = i32(memory.data(4 * 32, 16));
/** With the extra bits. */
const DISTANCE_BITS = i32(memory.data(4 * 32, 16));

/** How many bits of OUTPUT are written. */
let written = 0;

/** `value` has at most 56 bits. The rest of the last byte is left as zeros. */
function write(value: u64, bits: i32): void {
  const at = OUTPUT + (written >> 3);
  store<u64>(at, u64(load<u8>(at)) | (value << u64(written & 7)));
  written += bits;
}

function makeTables(): void {
  memory.fill(COUNTS, 0, 4 * LITERAL_SYMBOLS);
  memory.copy(COUNTS, TOKEN_COUNTS, 4 * FIRST_LENGTH);
  set(COUNTS, END_OF_BLOCK, 1);
  for (let length = MIN_LENGTH, value = FIRST_LENGTH; length <= MAX_LENGTH; length++, value++) {
    const symbol = symbolOfLength(length);
    set(COUNTS, symbol, get(COUNTS, symbol) + get(TOKEN_COUNTS, value));
  }
  makeCodes(COUNTS, LITERAL_SYMBOLS, CODES, LENGTHS);
  memory.copy(TOKEN_CODES, CODES, 4 * FIRST_LENGTH);
  memory.copy(TOKEN_BITS, LENGTHS, 4 * FIRST_LENGTH);
  for (let length = MIN_LENGTH, value = FIRST_LENGTH; length <= MAX_LENGTH; length++, value++) {
    const symbol = symbolOfLength(length);
    const extra = (length - MIN_LENGTH) & ((1 << extraBitsOfLength(length)) - 1);
    set(TOKEN_CODES, value, get(CODES, symbol) | (extra << get(LENGTHS, symbol)));
    set(TOKEN_BITS, value, get(LENGTHS, symbol) + extraBitsOfLength(length));
  }
  makeCodes(DISTANCE_COUNTS, DISTANCE_SYMBOLS, DISTANCE_CODES, DISTANCE_LENGTHS);
  for (let symbol = 0; symbol < DISTANCE_SYMBOLS; symbol++)
    set(DISTANCE_BITS, symbol, get(DISTANCE_LENGTHS, symbol) + extraBitsOfDistance(symbol));
}

/** Each code's length is written in 4 bits. Packing those lengths too would save about 100 bytes a block. */
function writeHeader(isLast: bool): void {
  write(u64(isLast), 1);
  write(2, 2);
  write(LITERAL_SYMBOLS - 257, 5);
  write(DISTANCE_SYMBOLS - 1, 5);
  write(19 - 4, 4);
  // The first three of the header's own 19 symbols stand for runs, and are not used.
  for (let symbol = 0; symbol < 19; symbol++) write(symbol < 3 ? 0 : 4, 3);
  for (let symbol = 0; symbol < LITERAL_SYMBOLS; symbol++) write(reversed(get(LENGTHS, symbol), 4), 4);
  for (let symbol = 0; symbol < DISTANCE_SYMBOLS; symbol++) write(reversed(get(DISTANCE_LENGTHS, symbol), 4), 4);
}

/** It does what `write` does for each token, but keeps the unfinished byte in a register. */
function writeTokens(end: i32): void {
  let out = OUTPUT + (written >> 3);
  let pending = u64(load<u8>(out));
  let bits = u64(written & 7);
  for (let at = TOKENS; at < end; at += 4) {
    const token = load<i32>(at);
    const value = 4 * (token & 511);
    const symbol = 4 * ((token >> 9) & 31);
    pending |= u64(load<u32>(value, TOKEN_CODES)) << bits;
    bits += u64(load<u32>(value, TOKEN_BITS));
    pending |= u64(load<u32>(symbol, DISTANCE_CODES) | ((token >> 14) << load<u32>(symbol, DISTANCE_LENGTHS))) << bits;
    bits += u64(load<u32>(symbol, DISTANCE_BITS));
    store<u64>(out, pending);
    out += i32(bits >> 3);
    pending >>= bits & 56;
    bits &= 7;
  }
  written = 8 * (out - OUTPUT) + i32(bits);
}

/**
 * Packs so many bytes at INPUT, and returns how many of OUTPUT are finished. `earlier` bytes of the same stream lie before
 * INPUT, and none before its first block.
 */
export function packBlock(earlier: i32, length: i32, isLast: bool): i32 {
  // A block begins in the byte where the one before it ended.
  store<u8>(OUTPUT, earlier > 0 ? load<u8>(OUTPUT + (written >> 3)) : 0);
  written = earlier > 0 ? written & 7 : 0;
  memory.fill(TOKEN_COUNTS, 0, 4 * 512);
  memory.fill(DISTANCE_COUNTS, 0, 4 * DISTANCE_SYMBOLS);
  const end = findMatches(INPUT - earlier, INPUT + length);
  makeTables();
  writeHeader(isLast);
  writeTokens(end);
  write(get(CODES, END_OF_BLOCK), get(LENGTHS, END_OF_BLOCK));
  return (written + (isLast ? 7 : 0)) >> 3;
}
