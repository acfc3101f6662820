// `--grep`: some value of the record holds the text, in any letter case.
import type { Lines } from './record-reader.ts';

/** Bounds the work for each byte, whatever the text. */
const MAX_CLUE_LENGTH = 16;

/** Whether JSON writes the character as it is, and a search of bytes finds it in either case. */
function standsAsItIs(character: string): boolean {
  if (character < '\x80') return /[ !#-[\]-~]/.test(character);
  return /\p{Lo}/u.test(character);
}

/** Makes the two cases of a letter one. It does so for some other pairs too, which only costs a closer look. */
const CASE_BIT = 0x20;

/** Bytes that every matching line contains, but for their case. There may be none. */
function clueOf(text: string): Uint8Array {
  const runs = [...text].map((character) => (standsAsItIs(character) ? character : '\n')).join('');
  const longest = runs.split('\n').reduce((a, b) => (b.length > a.length ? b : a));
  return Uint8Array.from(Buffer.from(longest).subarray(0, MAX_CLUE_LENGTH), (byte) => byte | CASE_BIT);
}

/** Whether the current line has the clue, by Horspool's method. */
function clueTest(clue: Uint8Array): (lines: Lines) => boolean {
  const last = clue.length - 1;
  if (last < 0) return () => true;
  const shifts = new Uint8Array(256).fill(clue.length);
  for (const [at, byte] of clue.subarray(0, last).entries()) shifts[byte] = shifts[byte ^ CASE_BIT] = last - at;
  return ({ bytes, start, end }) => {
    for (let at = start + last; at < end; at += shifts[bytes[at] ?? 0] ?? 1) {
      let matched = 0;
      while (matched <= last && ((bytes[at - matched] ?? 0) | CASE_BIT) === clue[last - matched]) matched++;
      if (matched > last) return true;
    }
    return false;
  };
}

function contains(value: unknown, text: string): boolean {
  if (typeof value !== 'object') return String(value).toLowerCase().includes(text);
  return value !== null && Object.values(value).some((item) => contains(item, text));
}

/** Gives the test of a chunk's current line. */
export function grepTest(text: string): (lines: Lines) => boolean {
  const lower = text.toLowerCase();
  const hasClue = clueTest(clueOf(lower));
  return (lines) => hasClue(lines) && contains(JSON.parse(lines.json()), lower);
}
