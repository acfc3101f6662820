// Undoes escapes and makes replacements. The plain versions are record/escapes.ts and `put` in record/builder.ts.
import { byteAt, Char, copy, equalTo, indexOf, isOneOf, isSame, repeated, startsWith, writeByte } from './bytes';
import { UNESCAPED } from './layout/addresses';
import { Edit, Escape } from './layout/formats';
import { characterLength, hasSpaceAtEdge, hasValue } from './text';

/** Returns false to leave the line to the general matcher. */
export function applyEdits(edit: Edit): bool {
  for (let free = UNESCAPED; edit; edit = edit.next) {
    const list = edit.list;
    const slot = edit.slot;
    if (list && hasValue(list)) {
      slot.set(list.start, indexOf(Char.Comma, list.start, list.end));
      if (slot.length && hasSpaceAtEdge(slot.start, slot.end)) return false;
    }
    if (!slot.start) continue;
    if (edit.escape) {
      slot.set(free, writeUnescaped(free, slot.start, slot.end, edit.escape));
      if (!slot.end) return false;
      free = slot.end;
    }
    for (let from = edit.from, to = edit.to; from; from = from.next, to = to.next) {
      if (from.length !== slot.length || !isSame(slot.start, from.start, from.length)) continue;
      slot.set(to.start, to.end);
      break;
    }
  }
  return true;
}

/** Writes the text without its escapes. Returns 0 for an escape that only the general matcher handles. */
function writeUnescaped(out: i32, at: i32, end: i32, style: Escape): i32 {
  if (style === Escape.custom) return 0;
  if (style === Escape.plus) {
    for (let done = 0; done < end - at; done += 16) {
      const chunk = v128.load(at + done);
      v128.store(out + done, v128.bitselect(repeated(Char.Space), chunk, equalTo(chunk, Char.Plus)));
    }
    return out + end - at;
  }
  if (style !== Escape.doubled) return undoBackslashes(out, at, end, style === Escape.json);
  for (; at < end; at += startsWith(at, '""') ? 2 : 1) out = writeByte(out, byteAt(at));
  return out;
}

function undoBackslashes(out: i32, at: i32, end: i32, isJson: bool): i32 {
  while (true) {
    const mark = indexOf(Char.Backslash, at, end);
    out = copy(out, at, mark);
    if (mark === end) return out;
    const byte = isJson ? -1 : hexEscapeAt(mark, end);
    if (byte >= 0) {
      // Up to four escapes make one character. Those of a control character or of invalid UTF-8 stay as they are.
      for (let count = 0; count < 4; count++) store<u8>(out + count, hexEscapeAt(mark + 4 * count, end));
      const isControl = byte < 0x20 || byte === 0x7f || (byte === 0xc2 && byteAt(out + 1) < 0xa0);
      const length = isControl ? 0 : byte < 0x80 ? 1 : characterLength(out);
      out = length ? out + length : copy(out, mark, mark + 4);
      at = mark + 4 * max(length, 1);
      continue;
    }
    const letter = mark + 1 < end ? byteAt(mark + 1) : 0;
    if (isOneOf(letter, 'ubfnrtv')) return 0;
    const isPair = isOneOf(letter, isJson ? '"\\/' : '"\\');
    out = writeByte(out, isPair ? letter : Char.Backslash);
    at = mark + (isPair ? 2 : 1);
  }
}

/** The byte that an escape such as `\x22` at this place stands for, or a negative number if there is none. */
function hexEscapeAt(at: i32, end: i32): i32 {
  if (at + 4 > end || !startsWith(at, '\\x')) return -1;
  return (hexValue(byteAt(at + 2)) << 4) | hexValue(byteAt(at + 3));
}

export function hexValue(byte: i32): i32 {
  return isOneOf(byte, '0123456789') ? byte & 15 : isOneOf(byte, 'abcdefABCDEF') ? (byte & 15) + 9 : -1;
}
