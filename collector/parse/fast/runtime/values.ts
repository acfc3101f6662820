// The routines that write the values of a record's keys. Their plain twins are in record/values.ts and record/json.ts.
// One that writes takes the address `out`, and returns where it stopped, or 0 to leave the line to the general matcher.
import { type Image, isText, setOf, startsWith } from '../image.ts';
import { DOMAINS } from '../memory.ts';

/** A number with no more digits than this is written back just as it was read. */
const EXACT_DIGITS = 15;

export function isAbsent(start: string, end: string): string {
  return `(${end} - ${start} <= 6 && (${['', '-', '(null)'].map((text) => isText(start, end, text)).join(' || ')}))`;
}

export function valueRoutines(image: Image): string {
  const digits = image.reserve(64) + 16;
  const lower = image.table((byte) => String.fromCharCode(byte).toLowerCase().charCodeAt(0));
  return `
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

function writeGeo(out, start, end) {
  let at = start;
  let address = 0;
  let parts = 0;
  while (parts < 4) {
    let first = at;
    let part = 0;
    while (at < end && at < first + 3 && below(load8(at) - '0', 10)) { part = part * 10 + load8(at) - '0'; at += 1; }
    if (at == first || part > 255 || (at > first + 1 && load8(first) == '0')) break;
    address = address << 8 | part;
    parts += 1;
    if (parts == 4 && at == end) return locateIPv4(out, address);
    if (at == end || load8(at) != '.') break;
    at += 1;
  }
  return locateText(out, start, end);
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
