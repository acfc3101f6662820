// Turns captured text into the values of a record's keys.
import type { Unit } from '../tokens.ts';
import type { ValueKind } from './keys.ts';

export type Value = string | number | (string | number | null)[];

/** How far the decimal point moves to the right to make milliseconds. */
export const UNIT_SHIFT: Record<Unit, number> = { s: 3, ms: 0, us: -3, ns: -6 };

const NUMBER = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d{1,3}))?$/;
const UNIT_SUFFIX = /(?<=\d) ?([nuµm]?s)$/;
const REQUEST = /^([A-Za-z][\w-]*) (.+) ([A-Z]+\/\d[\d.]*)$/s;
const REQUEST_WITHOUT_PROTOCOL = /^([A-Z]+) (\/.*)$/s;

export function isAbsent(text: string): boolean {
  return text === '' || text === '-' || text === '(null)';
}

/** Without the blank lines at their end. */
export function withoutBlankEnd(lines: string): string {
  const filled = lines.trimEnd().length;
  const end = lines.indexOf('\n', filled);
  return filled === 0 ? '' : end < 0 ? lines : lines.slice(0, end);
}

/** Undefined if the text is not fit for this kind of key. */
export function convert(kind: ValueKind, text: string, unit: Unit = 'ms'): Value | undefined {
  switch (kind) {
    case 'text':
      return text;
    case 'level':
      return text.toLowerCase();
    case 'address': {
      const address = withoutPort(text);
      return isAbsent(address) ? undefined : address;
    }
    case 'number':
      return numberOf(text, 0);
    case 'duration': {
      const suffix = UNIT_SUFFIX.exec(text);
      const own = suffix?.[1]?.replace('µ', 'u') as Unit | undefined;
      return numberOf(text.slice(0, suffix?.index), UNIT_SHIFT[own ?? unit]);
    }
    case 'texts':
      return listOf(text, (item) => item);
    case 'numbers':
      return listOf(text, (item) => numberOf(item, 0));
    case 'durations':
      return listOf(text, (item) => numberOf(item, UNIT_SHIFT[unit]));
  }
}

/** Moves the point in the text, since multiplying would make 1.001 s into 1000.9999999999999 ms. */
function numberOf(text: string, shift: number): number | undefined {
  const found = NUMBER.exec(text.trim());
  const value = found ? Number(`${found[1]}e${Number(found[2] ?? 0) + shift}`) : Number.NaN;
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : undefined;
}

/** A list of nothing but absent values is empty. */
function listOf(text: string, each: (item: string) => string | number | undefined): Value | undefined {
  const values: (string | number | null)[] = [];
  for (const item of text.split(/,| : /)) {
    const value = isAbsent(item.trim()) ? null : each(item.trim());
    if (value === undefined) return undefined;
    values.push(value);
  }
  return values.some((value) => value !== null) ? values : [];
}

function withoutPort(address: string): string {
  const bracketed = /^\[([^\]]*)\](?::\d*)?$/.exec(address);
  if (bracketed) return bracketed[1] ?? '';
  const colon = address.lastIndexOf(':');
  if (colon < 0 || !/^\d+$/.test(address.slice(colon + 1))) return address;
  const before = address.slice(0, colon);
  const groups = before.split(':');
  // After a bare IPv6 address, digits are a port only where they can't be its last group.
  const isPort = groups.length === 1 || groups.length === 8 || address.length - colon > 5 || /[.%]/.test(before);
  return isPort ? before : address;
}

export function splitRequest(line: string): { method: string; url: string; protocol?: string } | undefined {
  const [, method, spaced, protocol] = REQUEST.exec(line) ?? REQUEST_WITHOUT_PROTOCOL.exec(line) ?? [];
  const url = spaced?.trim() ?? '';
  return method && !isAbsent(url) ? { method, url, protocol } : undefined;
}
