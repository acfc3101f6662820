// The routines that check, unescape and write text. Their plain twins are in text/utf8.ts and record/escapes.ts.
// One that writes takes the address `out`, and returns where it stopped, or 0 to leave the line to the general matcher.
import { type Image, setOf } from '../image.ts';

/** Eight bytes for each character up to the backslash: how JSON writes it, and last the length of that. */
function jsonEscapes(): Buffer {
  const table = Buffer.alloc(8 * 0x5d);
  for (let byte = 0; byte < 0x5d; byte++) {
    table[8 * byte + 7] = table.write(JSON.stringify(String.fromCharCode(byte)).slice(1, -1), 8 * byte);
  }
  return table;
}

export function textRoutines(image: Image): string {
  const isHex = setOf(/[\da-f]/i);
  const hexValues = image.table((byte) => (isHex(byte) ? (byte & 15) + (byte > 0x39 ? 9 : 0) : 16));
  const marks = `or(equal(chunk, ${image.all('"')}), equal(chunk, ${image.all('\\')}))`;
  return `
function copy(out, at, end) {
  while (1) {
    store128(out, load128(at));
    if (end - at <= 16) return out + end - at;
    at += 16;
    out += 16;
  }
}

// The inside of a JSON string.
function writeText(out, at, end) {
  while (1) {
    vector chunk = load128(at);
    store128(out, chunk);
    let special = mask(or(${marks}, atMost(chunk, ${image.all(0x1f)})));
    if (!special && end - at > 16) { at += 16; out += 16; continue; }
    let count = trailingZeros(special);
    if (count >= end - at) return out + end - at;
    let escape = ${image.constant(jsonEscapes())} + 8 * load8(at + count);
    store128(out + count, load128(escape));
    out += count + load8(escape + 7);
    at += count + 1;
  }
}

function indexOf(byte, at, end) {
  while (at < end) {
    let found = mask(equal(load128(at), repeat(byte)));
    if (found) { at += trailingZeros(found); break; }
    at += 16;
  }
  return at < end ? at : end;
}

// The length of the UTF-8 character beyond ASCII at this place, or 0 if it is not valid.
function characterLength(at) {
  let lead = load8(at);
  let second = load8(at + 1);
  if (lead < 0xc2 || lead > 0xf4) return 0;
  if (second < (lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80)) return 0;
  if (second > (lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf)) return 0;
  if (lead < 0xe0) return 2;
  if ((load8(at + 2) & 0xc0) != 0x80) return 0;
  if (lead < 0xf0) return 3;
  return (load8(at + 3) & 0xc0) == 0x80 ? 4 : 0;
}

// Whether JavaScript's trim would take what stands at this place.
function isSpace(at) {
  let lead = load8(at);
  if (lead < 0x80) return lead <= ' ';
  if (lead == 0xc2) return load8(at + 1) == 0xa0;
  let code = (lead & 15) << 12 | (load8(at + 1) & 63) << 6 | load8(at + 2) & 63;
  if (lead >> 4 != 14) return 0;
  if (code >> 8 != 0x20) return code == 0x1680 || code == 0x3000 || code == 0xfeff;
  return code <= 0x200a || code == 0x2028 || code == 0x2029 || code == 0x202f || code == 0x205f;
}

function hasSpaceAtEdge(at, end) {
  let last = end - 1;
  if (load8(at) > ' ' && load8(last) > ' ' && (load8(at) | load8(last)) < 0x80) return 0;
  while ((load8(last) & 0xc0) == 0x80) last -= 1;
  return isSpace(at) || isSpace(last);
}

// The byte that an escape such as \\x22 at this place stands for, or more than a byte holds.
function escapedByte(at, end) {
  if (at + 4 > end || load8(at) != '\\\\' || load8(at + 1) != 'x') return 0x100;
  let high = load8(${hexValues} + load8(at + 2));
  let low = load8(${hexValues} + load8(at + 3));
  return (high | low) > 15 ? 0x100 : high << 4 | low;
}

function undoBackslashes(out, at, end, isJson) {
  while (1) {
    let mark = indexOf('\\\\', at, end);
    out = copy(out, at, mark);
    at = mark;
    if (at == end) return out;
    let letter = at + 1 < end ? load8(at + 1) : 0;
    let byte = isJson ? 0x100 : escapedByte(at, end);
    if (byte < 0x100) {
      let count = 0;
      while (count < 4) { store8(out + count, escapedByte(at + 4 * count, end)); count += 1; }
      let length = byte < 0x80 ? 1 : characterLength(out);
      let isControl = byte < 0x20 || byte == 0x7f || (byte == 0xc2 && load8(out + 1) < 0xa0);
      if (length && !isControl) { out += length; at += 4 * length; }
      else { out = copy(out, at, at + 4); at += 4; }
    } else if (load8(${image.table(setOf(/[ubfnrtv]/))} + letter)) return 0;
    else {
      at += letter == '"' || letter == '\\\\' || (isJson && letter == '/');
      store8(out, load8(at));
      out += 1;
      at += 1;
    }
  }
}

function undoDoubling(out, at, end) {
  while (at < end) {
    store8(out, load8(at));
    out += 1;
    at += 1 + (load8(at) == '"' && load8(at + 1) == '"');
  }
  return out;
}

function undoPluses(out, at, end) {
  while (1) {
    vector chunk = load128(at);
    store128(out, xor(chunk, and(equal(chunk, ${image.all('+')}), ${image.all(0x2b ^ 0x20)})));
    if (end - at <= 16) return out + end - at;
    at += 16;
    out += 16;
  }
}`;
}
