// A token is a literal or a match, with the symbols that deflate (RFC 1951, section 3.2.5) has for it.
//
// Its lowest 9 bits are a literal's byte, or FIRST_LENGTH plus how much longer a match is than the shortest. The next 5 are
// the symbol of the match's distance, and the rest are that symbol's extra bits.

export const MIN_LENGTH = 3;
export const MAX_LENGTH = 258;
export const FIRST_LENGTH = 256;
export const END_OF_BLOCK = 256;
export const LITERAL_SYMBOLS = 286;
export const DISTANCE_SYMBOLS = 30;
/** A literal has this for a distance, whose code is empty. So the writer treats all tokens alike, with no branch. */
export const NO_DISTANCE = 30;

/** How many tokens have each value in their lowest 9 bits, and how many have each symbol of a distance. */
export const TOKEN_COUNTS = i32(memory.data(4 * 512, 16));
export const DISTANCE_COUNTS = i32(memory.data(4 * 32, 16));

export function literalToken(byte: i32): i32 {
  store<i32>(4 * byte, load<i32>(4 * byte, TOKEN_COUNTS) + 1, TOKEN_COUNTS);
  return byte | (NO_DISTANCE << 9);
}

export function matchToken(length: i32, distance: i32): i32 {
  const value = FIRST_LENGTH + length - MIN_LENGTH;
  const extraBits = 30 - clz((distance - 1) | 2);
  const symbol = 2 * extraBits + ((distance - 1) >> extraBits);
  store<i32>(4 * value, load<i32>(4 * value, TOKEN_COUNTS) + 1, TOKEN_COUNTS);
  store<i32>(4 * symbol, load<i32>(4 * symbol, DISTANCE_COUNTS) + 1, DISTANCE_COUNTS);
  return value | (symbol << 9) | (((distance - 1) & ((1 << extraBits) - 1)) << 14);
}

export function extraBitsOfDistance(symbol: i32): i32 {
  return max(0, (symbol >> 1) - 1);
}

export function extraBitsOfLength(length: i32): i32 {
  return length === MAX_LENGTH ? 0 : 29 - clz((length - MIN_LENGTH) | 4);
}

export function symbolOfLength(length: i32): i32 {
  const extraBits = extraBitsOfLength(length);
  return length === MAX_LENGTH ? 285 : 257 + 4 * extraBits + ((length - MIN_LENGTH) >> extraBits);
}
