// `--grep`: some value of the record holds the text, in any letter case.
import type { Lines } from './lines.ts';

/** Bounds the work for each byte, whatever the text. */
const MAX_CLUE_LENGTH = 16;

/** Whether JSON writes the character as it is, and a search of bytes finds it in either case. */
function standsAsItIs(character: string): boolean {
  if (character < '\x80') return /[ !#-[\]-~]/.test(character);
  return /\p{Lo}/u.test(character);
}

/** A pattern that the bytes of every matching line contain. It may be empty. */
function clueOf(text: string): RegExp {
  const runs = [...text].map((character) => (standsAsItIs(character) ? character : '\n')).join('');
  const longest = runs.split('\n').reduce((a, b) => (b.length > a.length ? b : a));
  const bytes = Buffer.from(longest).subarray(0, MAX_CLUE_LENGTH);
  return new RegExp(bytes.toString('hex').replace(/../g, '\\x$&'), 'gi');
}

function contains(value: unknown, text: string): boolean {
  if (typeof value !== 'object') return String(value).toLowerCase().includes(text);
  return value !== null && Object.values(value).some((item) => contains(item, text));
}

/** For a chunk, gives the test of its current line. */
export function grepTest(text: string): (lines: Lines) => () => boolean {
  const lower = text.toLowerCase();
  const clue = clueOf(lower);
  return (lines) => {
    const find = lines.finder(clue);
    return () => find(lines.start) < lines.end && contains(JSON.parse(lines.json()), lower);
  };
}
