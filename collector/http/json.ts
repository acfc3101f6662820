// Reads a JSON body within limits. JSON.parse alone would build whatever it is given, at fifty times the body's size.
import { type LineList, NOT_JSON, readLineList, skipSpace } from './json-lines.ts';
import { HttpError } from './route.ts';

/** Our own messages nest three levels. The rest is room for members that a sender adds, which are ignored. */
export const MAX_DEPTH = 32;
/** These two leave out a push's lines. The largest message, an agent's report, has 1,300 values and under 2 MiB. */
export const MAX_VALUES = 10_000;
export const MAX_JSON_BYTES = 2 * 1024 * 1024;

const [QUOTE, COMMA, COLON, BACKSLASH] = [0x22, 0x2c, 0x3a, 0x5c];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
/** Each of the key's letters may be written as an escape. */
const LINES_KEY = /^"(l|\\u006[cC])(i|\\u0069)(n|\\u006[eE])(e|\\u0065)(s|\\u0073)"$/;

export interface JsonBody {
  /** Not yet validated. A list that is in `lines` is empty here. */
  value: unknown;
  lines?: LineList;
}

/** The body less its lines and most of its white space. Reading is synchronous, so one buffer serves all requests. */
let rest: Buffer | undefined;

function stringEnd(bytes: Buffer, start: number): number {
  const end = Math.min(bytes.length, start + MAX_JSON_BYTES + 1);
  let at = start + 1;
  while (at < end && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
  return Math.min(at + 1, bytes.length);
}

/** Where the list begins, if the string from `start` to `end` is the key `lines` and has a list as its value. */
function listAfterKey(bytes: Buffer, start: number, end: number): number | undefined {
  const colon = skipSpace(bytes, end);
  const list = skipSpace(bytes, colon + 1);
  if (bytes[colon] !== COLON || bytes[list] !== OPEN_LIST) return undefined;
  return LINES_KEY.test(bytes.toString('latin1', start, end)) ? list : undefined;
}

function tooMuch(what: string): HttpError {
  return new HttpError(400, `the body ${what}, which no route takes: send one JSON object of the route's own form`);
}

/** With `hasLines`, the strings of the outermost `lines` are decoded in place, which overwrites `bytes`. */
export function readJson(bytes: Buffer, hasLines = false): JsonBody {
  if (bytes.length === 0) throw new HttpError(400, 'the body is empty: send one JSON object');
  rest ??= Buffer.allocUnsafeSlow(MAX_JSON_BYTES);
  // The bytes from `runStart` on are copied in one piece, at the next white space or list of lines.
  let [length, runStart, depth, values] = [0, 0, 0, 0];
  let lines: LineList | undefined;
  for (let at = 0; at < bytes.length; ) {
    const byte = bytes[at] as number;
    const end = byte === QUOTE ? stringEnd(bytes, at) : at + 1;
    if (byte === OPEN_LIST || byte === OPEN_OBJECT) depth++;
    if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
    if (byte === OPEN_LIST || byte === OPEN_OBJECT || byte === COMMA) values++;
    if (depth > MAX_DEPTH) throw tooMuch(`nests more than ${MAX_DEPTH} levels`);
    if (values > MAX_VALUES) throw tooMuch(`has more than ${MAX_VALUES} values besides a push's lines`);
    if (length + end - runStart + 4 > MAX_JSON_BYTES) throw tooMuch(`has more than 2 MiB besides a push's lines`);

    const list = hasLines && depth === 1 && byte === QUOTE ? listAfterKey(bytes, at, end) : undefined;
    if (list !== undefined) lines = readLineList(bytes, list);
    at = list === undefined ? skipSpace(bytes, end) : (lines?.end ?? end);
    if (at === end && at < bytes.length) continue;
    length += bytes.copy(rest, length, runStart, end);
    length += rest.write(list === undefined ? ' ' : ':[]', length);
    runStart = at;
  }
  try {
    return { value: JSON.parse(rest.toString('utf8', 0, length).replace(/^\uFEFF/, '')), lines };
  } catch {
    throw new HttpError(400, NOT_JSON);
  }
}
