// A JSON object as a flat list of texts.
import { isObject } from '../../../../shared/config/spelling.ts';
import { messageOf } from '../../../../shared/errors.ts';

export type JsonObject = Record<string, unknown>;

/** Values by the path of their key, as in `http.request.method`. */
export type Values = Map<string, string>;

/** A path is repeated for each value below it, so what lies under a longer one stays JSON text. */
const MAX_PATH = 100;
/** Deeper than any logger nests, and far from where JSON.stringify overflows the stack. */
const MAX_DEPTH = 200;

/** A double holds 15 digits. Ids and times in nanoseconds have more. */
const MAYBE_LONG_NUMBER = /[:,[]\s*-?[\d.]{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

function isTooDeep(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth > MAX_DEPTH || Object.values(value).some((inner) => isTooDeep(inner, depth + 1));
}

/** The object, or why the text is none. */
export function parseObject(text: string): JsonObject | string {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    return text.startsWith('{') ? `the JSON is torn or malformed: ${messageOf(error)}` : 'it is not a JSON object';
  }
  if (!isObject(value)) return 'it is not a JSON object';
  if (text.length > 2 * MAX_DEPTH && isTooDeep(value, 1)) return `the JSON nests more than ${MAX_DEPTH} deep`;
  if (!MAYBE_LONG_NUMBER.test(text)) return value;
  return JSON.parse(text.replace(STRING_OR_NUMBER, (it) => (it[0] === '"' || it.length < 16 ? it : `"${it}"`)));
}

export function textOf(value: unknown): string {
  if (value === null || value === undefined || (Array.isArray(value) && value.length === 0)) return '';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function flatten(object: JsonObject, prefix = '', values: Values = new Map()): Values {
  for (const [key, value] of Object.entries(object)) {
    const path = prefix + key;
    if (isObject(value) && path.length < MAX_PATH) flatten(value, `${path}.`, values);
    else values.set(path, textOf(value));
  }
  return values;
}
