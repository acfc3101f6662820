// `--grep`: selects records in which some value contains a text, in any letter case.
// A quick search of the line's bytes for a part of the text, the needle, rules out most lines before they are parsed.
import type { Fragment } from '../../index/tokens/tokens.ts';
import type { RecordReader } from '../../store/record-reader.ts';

/** This bounds the comparisons for each byte of a line, however long the text is. */
const MAX_NEEDLE_LENGTH = 16;

/** Whether JSON writes the character without an escape, and the byte search finds it in either letter case. */
function isSearchable(character: string): boolean {
  if (character < '\x80') return /[ !#-[\]-~]/.test(character);
  return /\p{Lo}/u.test(character);
}

/** This bit makes an ASCII letter lower case. It merges some other bytes too, which only costs a needless parse. */
const CASE_BIT = 0x20;

/** Returns bytes that every matching line contains, in some letter case. The needle may be empty. */
function needleOf(text: string): Uint8Array {
  const runs = [...text].map((character) => (isSearchable(character) ? character : '\n')).join('');
  const longest = runs.split('\n').reduce((a, b) => (b.length > a.length ? b : a));
  return Uint8Array.from(Buffer.from(longest).subarray(0, MAX_NEEDLE_LENGTH), (byte) => byte | CASE_BIT);
}

/** Returns a test of whether the current line contains the needle, by Horspool's algorithm. */
function needleTest(needle: Uint8Array): (lines: RecordReader) => boolean {
  const last = needle.length - 1;
  if (last < 0) return () => true;
  const shifts = new Uint8Array(256).fill(needle.length);
  for (const [at, byte] of needle.subarray(0, last).entries()) shifts[byte] = shifts[byte ^ CASE_BIT] = last - at;
  return ({ bytes, start, end }) => {
    for (let at = start + last; at < end; at += shifts[bytes[at] ?? 0] ?? 1) {
      let matched = 0;
      while (matched <= last && ((bytes[at - matched] ?? 0) | CASE_BIT) === needle[last - matched]) matched++;
      if (matched > last) return true;
    }
    return false;
  };
}

function contains(value: unknown, text: string): boolean {
  if (typeof value !== 'object') return String(value).toLowerCase().includes(text);
  return value !== null && Object.values(value).some((item) => contains(item, text));
}

/** The Kelvin sign and the dotted capital I. In lower case they begin with ASCII letters, which a byte search misses. */
const LIKE_ASCII = [Buffer.from('\u212a'), Buffer.from('\u0130')];

/** Runs once for each chunk, and returns a test of the reader's current line. The other text may stand for the first. */
export function grepTest(text: string, other?: string): (lines: RecordReader) => () => boolean {
  if (other) {
    const both = [grepTest(text), grepTest(other)];
    return (lines) => {
      const tests = both.map((testOf) => testOf(lines));
      return () => tests.some((passes) => passes());
    };
  }
  const lower = text.toLowerCase();
  const hasNeedle = needleTest(needleOf(lower));
  return (lines) => {
    const parsesAll = /[ki]/.test(lower) && LIKE_ASCII.some((letter) => lines.bytes.includes(letter));
    return () => (parsesAll || hasNeedle(lines)) && contains(JSON.parse(lines.json()), lower);
  };
}

/** The index has no tokens of times and measurements, so it can't serve text that may be a part of one. */
export function grepFragments(text: string | undefined): Fragment[] {
  const mayBeNumberOrTime = /^[-+:\dtze]*(\.[-+\dze]*)?$/i.test(text ?? '') && !/e.*e/i.test(text ?? '');
  return !text || mayBeNumberOrTime ? [] : [{ text, atStart: false, atEnd: false }];
}
