// Finds text that has come before. It tries one earlier place for each position, and takes the first match that it finds.
import { INPUT, TOKENS, WINDOW_BYTES } from './layout';
import { literalToken, MAX_LENGTH, matchToken } from './tokens';

const SLOT_BITS = 13;
/** For each hash, the low bits of the last address that had it. A match is always compared, so an old slot does no harm. */
const SLOTS = i32(memory.data(2 << SLOT_BITS, 16));
/** In logs, a shorter match saves little, and mostly hides a longer one. */
const HASHED_BYTES = 6;
/** It is odd, and its bits are those of the golden ratio. */
const HASH_FACTOR: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

function slotOf(at: i32): i32 {
  return 2 * i32(((load<u64>(at) << (64 - 8 * HASHED_BYTES)) * HASH_FACTOR) >>> (64 - SLOT_BITS));
}

/** It may go past the block's end, and past the longest match. */
function commonLength(at: i32, earlier: i32): i32 {
  let length = 0;
  for (; length < MAX_LENGTH; length += 32) {
    const low = i8x16.bitmask(i8x16.ne(v128.load(at + length), v128.load(earlier + length)));
    const high = i8x16.bitmask(i8x16.ne(v128.load(at + length, 16), v128.load(earlier + length, 16)));
    if ((low | high) !== 0) return length + ctz(low | (high << 16));
  }
  return length;
}

/** Writes the tokens of the bytes from INPUT to `end`, and returns where they end. No match begins before `start`. */
export function findMatches(start: i32, end: i32): i32 {
  let out = TOKENS;
  let at = INPUT;
  for (; at <= end - 4; out += 4) {
    const slot = slotOf(at);
    const distance = ((at - i32(load<u16>(slot, SLOTS)) - 1) & (WINDOW_BYTES - 1)) + 1;
    store<u16>(slot, at, SLOTS);
    if (load<u32>(at) !== load<u32>(at - distance) || at - distance < start) {
      store<i32>(out, literalToken(load<u8>(at++)));
      continue;
    }
    const length = min(commonLength(at, at - distance), min(MAX_LENGTH, end - at));
    store<i32>(out, matchToken(length, distance));
    // Noting the next position too makes the result 3% smaller. Noting all of them gains little more.
    store<u16>(slotOf(at + 1), at + 1, SLOTS);
    at += length;
  }
  for (; at < end; out += 4) store<i32>(out, literalToken(load<u8>(at++)));
  return out;
}
