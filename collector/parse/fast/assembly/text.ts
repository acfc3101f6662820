// Checks and writes text. The plain versions are in text/utf8.ts and record/values.ts.
import { byteAt, Char, equalTo, repeated, startsWith } from './bytes';
import { JSON_ESCAPES } from './layout/addresses';
import { Slot, SlotList } from './layout/slots';

/** The length of the non-ASCII UTF-8 character at this place, or 0 if it is not valid. */
export function characterLength(at: i32): i32 {
  const lead = byteAt(at);
  const second = byteAt(at + 1);
  if (lead < 0xc2 || lead > 0xf4) return 0;
  if (second < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return 0;
  if (second > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return 0;
  if (lead < 0xe0) return 2;
  if (!isContinuation(at + 2)) return 0;
  if (lead < 0xf0) return 3;
  return isContinuation(at + 3) ? 4 : 0;
}

/** Whether the byte at this place is inside a UTF-8 character, and not its first. */
export function isContinuation(at: i32): bool {
  return (byteAt(at) & 0xc0) === 0x80;
}

/** Whether JavaScript's `trim` would remove the character at this place. */
export function isSpace(at: i32): bool {
  const lead = byteAt(at);
  if (lead < 0x80) return lead <= Char.Space;
  if (lead === 0xc2) return byteAt(at + 1) === 0xa0;
  if (lead >> 4 !== 14) return false;
  const code = ((lead & 15) << 12) | ((byteAt(at + 1) & 63) << 6) | (byteAt(at + 2) & 63);
  if (code >> 8 !== 0x20) return code === 0x1680 || code === 0x3000 || code === 0xfeff;
  return code <= 0x200a || code === 0x2028 || code === 0x2029 || code === 0x202f || code === 0x205f;
}

export function hasSpaceAtEdge(at: i32, end: i32): bool {
  let last = end - 1;
  if (load<i8>(at) > Char.Space && load<i8>(last) > Char.Space) return false;
  while (isContinuation(last)) last--;
  return isSpace(at) || isSpace(last);
}

/** Whether the text is empty, `-` or `(null)`. */
export function isAbsent(at: i32, end: i32): bool {
  if (end - at <= 1) return end === at || byteAt(at) === Char.Minus;
  return byteAt(at) === Char.OpenParen && end - at === 6 && startsWith(at, '(null)');
}

export function hasValue(slot: Slot): bool {
  return slot.start !== 0 && !isAbsent(slot.start, slot.end);
}

export function firstValue(list: SlotList): Slot | null {
  for (; list; list = list.next) if (hasValue(list.slot)) return list.slot;
  return null;
}

/** Writes the text as the inside of a JSON string. */
export function writeText(out: i32, at: i32, end: i32): i32 {
  while (true) {
    const chunk = v128.load(at);
    v128.store(out, chunk);
    const marks = v128.or(equalTo(chunk, Char.Quote), equalTo(chunk, Char.Backslash));
    const special = i8x16.bitmask(v128.or(marks, i8x16.le_u(chunk, repeated(0x1f))));
    if (!special && end - at > 16) {
      at += 16;
      out += 16;
      continue;
    }
    const count = ctz(special);
    if (count >= end - at) return out + end - at;
    const escaped = JSON_ESCAPES + 8 * byteAt(at + count);
    store<u64>(out + count, load<u64>(escaped));
    out += count + byteAt(escaped + 7);
    at += count + 1;
  }
}
