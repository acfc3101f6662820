// Reading, searching and copying bytes, 16 at a time. A text is the bytes from the address `at` up to `end`.
// A function that writes takes the address `out` and returns where it stopped. It may overwrite 16 bytes after that.

export enum Char {
  Tab = 0x09,
  Newline = 0x0a,
  Return = 0x0d,
  Escape = 0x1b,
  Space = 0x20,
  Quote = 0x22,
  Hash = 0x23,
  Percent = 0x25,
  OpenParen = 0x28,
  Plus = 0x2b,
  Comma = 0x2c,
  Minus = 0x2d,
  Dot = 0x2e,
  Zero = 0x30,
  Colon = 0x3a,
  OpenBracket = 0x5b,
  Backslash = 0x5c,
  CloseBracket = 0x5d,
  LowerA = 0x61,
}

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

export function isDigit(byte: i32): bool {
  return u32(byte - Char.Zero) < 10;
}

export function isLetter(byte: i32): bool {
  return u32((byte | 0x20) - Char.LowerA) < 26;
}

export function toLower(byte: i32): i32 {
  return isLetter(byte) ? byte | 0x20 : byte;
}

const REPEATED = i32(memory.data(128 * 16, 16));
for (let byte = 0; byte < 128; byte++) v128.store(REPEATED + 16 * byte, i8x16.splat(i8(byte)));

/** A vector with the same ASCII byte in all 16 lanes. V8 loads such a vector faster than it builds one. */
export function repeated(byte: i32): v128 {
  return v128.load(REPEATED + 16 * byte);
}

export function equalTo(chunk: v128, byte: i32): v128 {
  return i8x16.eq(chunk, repeated(byte));
}

/** A number with a bit for each digit in the chunk. */
export function digitBits(chunk: v128): i32 {
  return i8x16.bitmask(i8x16.le_u(v128.xor(chunk, repeated(Char.Zero)), repeated(9)));
}

/** The bytes of an ASCII string of at most 16 characters. AssemblyScript stores strings as UTF-16. */
function vectorOf(text: string): v128 {
  return i8x16.narrow_i16x8_u(v128.load(changetype<i32>(text)), v128.load(changetype<i32>(text), 16));
}

export function startsWith(at: i32, text: string): bool {
  return ctz(~i8x16.bitmask(i8x16.eq(v128.load(at), vectorOf(text)))) >= text.length;
}

export function isOneOf(byte: i32, text: string): bool {
  return ctz(i8x16.bitmask(i8x16.eq(i8x16.splat(i8(byte)), vectorOf(text)))) < text.length;
}

export function writeString(out: i32, text: string): i32 {
  v128.store(out, vectorOf(text));
  return out + text.length;
}

export function writeByte(out: i32, byte: i32): i32 {
  store<u8>(out, byte);
  return out + 1;
}

export function copy(out: i32, at: i32, end: i32): i32 {
  v128.store(out, v128.load(at));
  for (let done = 16; done < end - at; done += 16) v128.store(out + done, v128.load(at + done));
  return out + end - at;
}

export function isSame(at: i32, other: i32, length: i32): bool {
  for (let done = 0; done < length; done += 16) {
    const count = ctz(~i8x16.bitmask(i8x16.eq(v128.load(at + done), v128.load(other + done))));
    if (count < 16) return done + count >= length;
  }
  return true;
}

export function isAscii(at: i32, end: i32): bool {
  for (; at < end; at += 16) {
    const found = i8x16.bitmask(v128.load(at));
    if (found) return at + ctz(found) >= end;
  }
  return true;
}

/** Returns `end` if the text lacks the byte. */
export function indexOf(byte: i32, at: i32, end: i32): i32 {
  for (; at < end; at += 16) {
    const found = i8x16.bitmask(equalTo(v128.load(at), byte));
    if (found) return min(at + ctz(found), end);
  }
  return end;
}

export function digitsEnd(at: i32, limit: i32): i32 {
  for (; at < limit; at += 16) {
    const count = ctz(~digitBits(v128.load(at)));
    if (count < 16) return min(at + count, limit);
  }
  return limit;
}

export function blanksEnd(at: i32): i32 {
  while (byteAt(at) === Char.Space || byteAt(at) === Char.Tab) at++;
  return at;
}

/** The address of the first byte from `at` on that is in the set, which must exist. See `byteSet` in tables/. */
export function scanTo(set: i32, at: i32): i32 {
  const rows = v128.load(set);
  const columns = v128.load(memory.data<u8>([1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0]));
  const flip: i32 = load<u16>(set, 16) ^ 0xffff;
  while (true) {
    const chunk = v128.load(at);
    const row = i8x16.swizzle(rows, v128.and(chunk, repeated(15)));
    const column = i8x16.swizzle(columns, v128.and(i16x8.shr_u(chunk, 4), repeated(15)));
    const found = i8x16.bitmask(equalTo(v128.and(row, column), 0)) ^ flip;
    if (found) return at + ctz(found);
    at += 16;
  }
}
