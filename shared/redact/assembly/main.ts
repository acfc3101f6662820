// Finds the places where a listed name may begin, 16 bytes at a time. ../names.ts makes the tables, and its pattern
// decides. This folder is AssemblyScript, which `npm run build` compiles.
import { INPUT, TABLES } from './layout';

/** For each of 16 bytes, a bit for each name that may have that byte at this index. */
function namesWith(at: i32, index: i32, halves: v128): v128 {
  const bytes = v128.load(at + index);
  const byLow = i8x16.swizzle(v128.load(TABLES + 32 * index), v128.and(bytes, halves));
  const byHigh = i8x16.swizzle(v128.load(TABLES + 32 * index + 16), v128.and(i16x8.shr_u(bytes, 4), halves));
  return v128.and(byLow, byHigh);
}

function newlinesAt(offset: i32): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(INPUT + offset), i8x16.splat(0x0a)));
}

/** The first such offset from `from` on, or else one that is not below `length`. */
export function nextPlace(from: i32, length: i32): i32 {
  const halves = i8x16.splat(15);
  for (; from < length; from += 16) {
    const at = INPUT + from;
    const start = v128.and(namesWith(at, 0, halves), namesWith(at, 1, halves));
    const names = v128.and(start, v128.and(namesWith(at, 2, halves), namesWith(at, 3, halves)));
    if (v128.any_true(names)) return from + ctz(~i8x16.bitmask(i8x16.eq(names, i8x16.splat(0))));
  }
  return length;
}

/** The start of the line that holds the offset. */
export function lineStart(offset: i32): i32 {
  for (; offset > 0; offset -= 16) {
    const found = newlinesAt(offset - 16);
    if (found) return max(0, offset + 16 - clz(found));
  }
  return 0;
}

/** The offset of that line's newline. */
export function lineEnd(offset: i32, length: i32): i32 {
  for (; offset < length; offset += 16) {
    const found = newlinesAt(offset);
    if (found) return min(length, offset + ctz(found));
  }
  return length;
}
