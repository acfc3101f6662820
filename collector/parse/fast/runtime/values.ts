// The routines that write the values of a record's keys. Their plain twins are in record/values.ts and record/json.ts.
// One that writes takes the address `out`, and returns where it stopped, or 0 to leave the line to the general matcher.
import { type Image, isText, setOf, startsWith } from '../image.ts';
import { DOMAINS } from '../memory.ts';
import { digitsMask } from './matching.ts';

/** A number with no more digits than this is written back just as it was read. */
const EXACT_DIGITS = 15;

/** A test that calls a routine only for a text that starts as `(null)` does. */
export function isAbsent(start: string, end: string): string {
  const [length, first] = [`${end} - ${start}`, `load8(${start})`];
  return `(${length} <= 1 ? ${end} == ${start} || ${first} == '-' : ${first} == '(' && isNull(${start}, ${end}))`;
}

export function valueRoutines(image: Image): string {
  const digits = image.reserve(64) + 16;
  const lower = image.table((byte) => String.fromCharCode(byte).toLowerCase().charCodeAt(0));
  return `
function isNull(at, end) {
  return ${isText('at', 'end', '(null)')};
}

// Moves the point by 'shift' places to the right.
function writeNumber(out, at, end, shift) {
  if (end - at > ${EXACT_DIGITS}) return 0;
  let point = digitsEnd(at, end - at);
  if (point == end && !shift && (load8(at) != '0' || end - at == 1)) {
    store128(out, load128(at));
    return out + end - at;
  }
  if (load8(at) == '-' && end - at > 1 && below(load8(at + 1) - '1', 9)) {
    store8(out, '-');
    return writeNumber(out + 1, at + 1, end, shift);
  }
  if (point == at || (point < end && (load8(point) != '.' || digitsEnd(point + 1, end - point - 1) < end))) return 0;
  // The digits without their point, between zeros.
  store128(${digits - 16}, ${image.all('0')});
  let last = copy(${digits}, at, point);
  if (point < end) last = copy(last, point + 1, end);
  store128(last, ${image.all('0')});
  point = ${digits} + point - at + shift;
  let first = point > ${digits} ? ${digits} : point - 1;
  while (first < point - 1 && load8(first) == '0') first += 1;
  while (last > point && load8(last - 1) == '0') last -= 1;
  if (point - first > ${EXACT_DIGITS} || last - point > 6) return 0;
  out = copy(out, first, point);
  if (last <= point) return out;
  store8(out, '.');
  return copy(out + 1, point, last);
}

function writeList(out, at, end, isNumbers, shift) {
  let hasValue = 0;
  store8(out, '[');
  while (at <= end) {
    let stop = indexOf(',', at, end);
    let space = indexOf(' ', at, stop);
    while (space < stop && !(space + 3 <= end && ${startsWith('space', ' : ')})) space = indexOf(' ', space + 1, stop);
    let next = space < stop ? space + 3 : stop + 1;
    stop = space;
    while (at < stop && load8(at) == ' ') at += 1;
    out += 1;
    if ${isAbsent('at', 'stop')} { ${image.write('null')} }
    else {
      if (hasSpaceAtEdge(at, stop)) return 0;
      if (isNumbers) out = writeNumber(out, at, stop, shift);
      else { ${image.write('"')} out = writeText(out, at, stop); ${image.write('"')} }
      if (!out) return 0;
      hasValue = 1;
    }
    store8(out, ',');
    at = next;
  }
  store8(out, ']');
  return hasValue ? out + 1 : 0;
}

// An entry of 'fields', with a comma after it.
function writeField(out, isFirst, key, keyLength, at, end) {
  if (isFirst) { ${image.write(',"fields":{')} }
  out = writeText(copy(out, key, key + keyLength), at, end);
  ${image.write('",')}
  return out;
}

function writeLevel(out, at, end) {
  if (!isAscii(at, end)) return 0;
  while (at < end) {
    if (${image.has(setOf(/[\0-\x1f"\\]/), 'at')}) return 0;
    store8(out, load8(${lower} + load8(at)));
    out += 1;
    at += 1;
  }
  return out;
}

// Where the address ends without its port, or 0.
function addressEnd(at, end) {
  if (load8(at) == '[') return 0;
  let colon = indexOf(':', at, end);
  if (colon == end) return end;
  let colons = 1;
  while (indexOf(':', colon + 1, end) < end) { colon = indexOf(':', colon + 1, end); colons += 1; }
  if (colon + 1 == end || digitsEnd(colon + 1, end - colon - 1) < end) return end;
  let hasMark = indexOf('.', at, colon) < colon || indexOf('%', at, colon) < colon;
  if (colons != 1 && colons != 8 && end - colon <= 5 && !hasMark) return end;
  return ${isAbsent('at', 'colon')} ? 0 : colon;
}

// The space after a request's method, or 0 if it starts with no method.
function methodEnd(at, end) {
  if (!${image.has(setOf(/[A-Za-z]/), 'at')}) return 0;
  while (at < end && ${image.has(setOf(/[\w-]/), 'at')}) at += 1;
  return at < end && load8(at) == ' ' ? at : 0;
}

// The space before a request's protocol, or 0 if the request is not of the usual kind.
function urlEnd(url, end) {
  let at = end - 9;
  if (at <= url || !${startsWith('at', ' HTTP/')}) return 0;
  if (!below(load8(at + 6) - '0', 10) || load8(at + 7) != '.' || !below(load8(at + 8) - '0', 10)) return 0;
  return ${isAbsent('url', 'at')} || hasSpaceAtEdge(url, at) ? 0 : at;
}

// The lengths of an address's parts vary too much for a branch on them to be predicted.
function writeGeo(out, start, end) {
  vector chunk = load128(start);
  let past = end - start < 16 ? 1 << end - start : 0;
  let stops = mask(equal(chunk, ${image.all('.')})) & past - 1 | past;
  let isOdd = !past | (${digitsMask(image, 'chunk')} | stops) & past - 1 ^ past - 1;
  let at = start;
  let address = 0;
  ${`
  let length = start + trailingZeros(stops) - at;
  let digits = load32(at) << 32 - 8 * length;
  let part = (digits >> 8 & 15) * 100 + (digits >> 16 & 15) * 10 + (digits >> 24 & 15);
  isOdd |= !below(length - 1, 3) | part > 255 | length > 1 & load8(at) == '0';
  address = address << 8 | part;
  stops &= stops - 1;
  at += length + 1;`.repeat(4)}
  return isOdd || at != end + 1 ? locateText(out, start, end) : locateIPv4(out, address);
}

// The host must be ASCII.
function isInDomains(at, end) {
  if (load8(end - 1) == '.') end -= 1;
  let domain = ${DOMAINS.start};
  while (load8(domain)) {
    let length = load8(domain);
    let start = end - length;
    if (start == at || (start > at && load8(start - 1) == '.')) {
      let count = 0;
      while (count < length && load8(${lower} + load8(start + count)) == load8(domain + 1 + count)) count += 1;
      if (count == length) return 1;
    }
    domain += 1 + length;
  }
}`;
}
