// The loop over a batch's lines. Its plain twins are pass.ts and events.ts.
import type { Image } from '../image.ts';
import { FULL_BYTES, MAX_FAST_BYTES, RECORDS } from '../memory.ts';
import { MAX_RETRIES } from './matching.ts';

/** What `readLine` returns, if not the end of the record that it wrote. A filtered one ends where it starts. */
export const UNUSUAL = 0;
export const MISMATCH = 1;

export interface LineRules {
  multiline: boolean;
  hasColour: boolean;
  hasDirectives: boolean;
}

/** The program must also have `readFormats(at, out)`, which returns as `readLine` does. */
export function lineRoutines(image: Image, rules: LineRules): string {
  const tail = image.reserve(4096);
  return `
// Set by the host.
global isUtf8;
global maxLineBytes;
global hasLocator;
global hasDomains;
global originEnd;
global arrivalInMinute;
// Of the line at hand. Its end is before any carriage return.
global lineEnd;
global nextLine;
global hasBackslash;
// Of the last record written. The message's end is its closing quote, or 0 if no lines may join it here.
global recordDay;
global messageEnd;
// What 'run' did.
global lines;
global records;
global filtered;
global day;
global written;

// Whether the line is valid text, and has no control character but tabs and colours.
function scanLine(start) {
  let at = start;
  hasBackslash = 0;
  while (1) {
    vector chunk = load128(at);
    let found = mask(or(less(chunk, ${image.all(' ')}), equal(chunk, ${image.all('\\')})));
    if (!found) { at += 16; continue; }
    at += trailingZeros(found);
    let byte = load8(at);
    if (byte == '\\n' || (byte == '\\r' && load8(at + 1) == '\\n')) break;
    if (byte == '\\\\') hasBackslash = 1;
    if (byte == '\\\\' || byte == '\\t' || byte == 0x1b) at += 1;
    else if (byte < 0x80 || !isUtf8) return 0;
    while (load8(at) >= 0x80) {
      let length = isUtf8 ? characterLength(at) : 0;
      if (!length) return 0;
      at += length;
    }
  }
  lineEnd = at;
  nextLine = at + 1 + (byte == '\\r');
  return nextLine - 1 - start <= maxLineBytes;
}

// An empty line is a mismatch. Other blank ones, and those that start with a byte order mark, are unusual.
function readLine(at, out) {
  if (!scanLine(at) ${rules.hasDirectives ? "|| load8(at) == '#'" : ''}) return ${UNUSUAL};
  if (at == lineEnd) return ${MISMATCH};
  if (load8(at) <= ' ' || load8(at) >= 0x80) {
    let first = blanksEnd(at);
    if (first == lineEnd || (load8(first) >= 0x80 && isSpace(first))) return ${UNUSUAL};
  }
  let ending = load8(lineEnd);
  if (ending == '\\r') store8(lineEnd, '\\n');
  retries = ${MAX_RETRIES};
  let result = readFormats(at, out);
  if (ending == '\\r') store8(lineEnd, ending);
  return result;
}

// Adds the line, and the empty ones before it, to the message of the record that ends at 'out'.
function joinLine(at, out, breaks) {
  let tailLength = out - messageEnd;
  if (tailLength > 4000 ${rules.hasColour ? '|| indexOf(0x1b, at, lineEnd) < lineEnd' : ''}) return 0;
  copy(${tail}, messageEnd, out);
  out = messageEnd;
  while (breaks) { ${image.write('\\n')} breaks -= 1; }
  messageEnd = writeText(out, at, lineEnd);
  return copy(messageEnd, ${tail}, ${tail} + tailLength);
}

// Takes the usual lines from 'at' on whose records are of one day, and returns where they end.
// An event of several lines is written at once, and counted only when the next one has surely begun.
function run(at, end, out) {
  let taken = at;
  let openLines = 0;
  let openDay = 0;
  let breaks = 1;
  lines = 0;
  records = 0;
  filtered = 0;
  written = out;
  while (at < end && written < ${RECORDS.start + FULL_BYTES}) {
    let result = readLine(at, out);
    if (result == ${UNUSUAL}) break;
    ${rules.multiline ? SEVERAL_LINES : ONE_LINE}
    at = nextLine;
  }
  return taken;
}`;
}

const ONE_LINE = `
    if (result == ${MISMATCH}) { if (at < lineEnd) break; }
    else if (result == out) filtered += 1;
    else {
      if (records && recordDay != day) break;
      day = recordDay;
      records += 1;
      out = result;
      written = out;
    }
    lines += 1;
    taken = nextLine;`;

const SEVERAL_LINES = `
    if (result == ${MISMATCH}) {
      if (!openLines || !messageEnd || nextLine - taken > ${MAX_FAST_BYTES}) break;
      if (at == lineEnd) breaks += 1;
      else if (out > written) { out = joinLine(at, out, breaks); breaks = 1; }
      if (!out) break;
      openLines += 1;
    } else {
      if (out > written) { records += 1; day = openDay; }
      else filtered += openLines > 0;
      lines += openLines;
      written = out;
      taken = at;
      if (records && recordDay != day) break;
      openLines = 1;
      openDay = recordDay;
      breaks = 1;
      out = result;
    }`;
