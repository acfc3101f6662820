// Shortens a message without changing its CRC-32, by XOR alone. This is the method of Sam Russell's paper "Chorba: A novel
// CRC32 implementation".
//
// x^300 + x^155 + x^117 + x^89 + 1 is a multiple of the CRC's polynomial, and so is its 128th power, which has the same
// terms with 128 times the exponents. So 16 bytes can be left out if they are added at four later places.
import { INPUT, REST, REST_BYTES } from './layout';

/** The 16 bytes at the address, with those added that are left out at the four earlier places. */
function sumAt(at: i32): v128 {
  const first = at - REST_BYTES;
  const earlier = v128.xor(v128.load(first), v128.load(first, 16 * 89));
  const later = v128.xor(v128.load(first, 16 * 117), v128.load(first, 16 * 155));
  return v128.xor(v128.xor(earlier, later), v128.load(first, 16 * 300));
}

/** Folds the bytes from INPUT to `end` into a few at REST, and returns how many those are. */
export function fold(end: i32): i32 {
  const restStart = (end - REST_BYTES) & ~15;
  for (let at = INPUT; at < restStart; at += 16) v128.store(at, sumAt(at));
  for (let at = restStart; at < end; at += 16) {
    v128.store(REST + at - restStart, sumAt(at));
    // These bytes are kept, so they are added nowhere.
    v128.store(at, i8x16.splat(0));
  }
  return end - restStart;
}
