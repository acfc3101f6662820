// Finds the end of a line, and checks that the line has nothing that the rest of the module can't handle.
import { byteAt, Char, equalTo, indexOf, isDigit, repeated } from './bytes';
import { settings } from './host';
import { characterLength } from './text';

/** These describe the current line, without its envelope. `lineEnd` is before any carriage return. */
export let lineStart: i32 = 0;
export let lineEnd: i32 = 0;
export let nextLine: i32 = 0;
export let hasBackslash: bool = false;

/** Returns whether the line is short enough, is valid text, and has no control characters but tabs and ESC. */
export function scanLine(start: i32): bool {
  let at = start;
  hasBackslash = false;
  while (true) {
    const chunk = v128.load(at);
    // As signed numbers, the bytes beyond ASCII are less than a space too.
    const found = i8x16.bitmask(v128.or(i8x16.lt_s(chunk, repeated(Char.Space)), equalTo(chunk, Char.Backslash)));
    if (!found) {
      at += 16;
      continue;
    }
    at += ctz(found);
    const byte = byteAt(at);
    if (byte === Char.Newline || (byte === Char.Return && byteAt(at + 1) === Char.Newline)) break;
    if (byte === Char.Backslash) hasBackslash = true;
    if (byte === Char.Backslash || byte === Char.Tab || byte === Char.Escape) at++;
    else if (byte < 0x80) return false;
    while (byteAt(at) >= 0x80) {
      const length = settings.isUtf8 ? characterLength(at) : 0;
      if (!length) return false;
      at += length;
    }
  }
  lineStart = start;
  lineEnd = at;
  nextLine = at + (byteAt(at) === Char.Return ? 2 : 1);
  return nextLine - 1 - start <= settings.maxLineBytes;
}

export function narrowLine(start: i32): void {
  lineStart = start;
}

/** Makes the text up to `end`, which is in another place, the current line. Returns false unless it is one usual line. */
export function scanInnerLine(start: i32, end: i32): bool {
  const next = nextLine;
  const isUsual = scanLine(start) && nextLine === end;
  nextLine = next;
  return isUsual;
}

/** True wherever `mayHaveTime` in line-starts.ts is. */
export function mayHaveTime(): bool {
  const first = byteAt(lineStart);
  if (first <= Char.Space && first !== Char.Escape) return false;
  if (isDigit(first) || isDigit(byteAt(lineStart + 1))) return true;
  for (let at = indexOf(Char.Colon, lineStart + 1, lineEnd); at < lineEnd; at = indexOf(Char.Colon, at + 1, lineEnd)) {
    if (isDigit(byteAt(at - 1)) && isDigit(byteAt(at + 1))) return true;
  }
  return false;
}
