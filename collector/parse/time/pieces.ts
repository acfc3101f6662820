// What text each piece of a time takes, and which number it stands for.
import { digitsEnd } from '../match/ends.ts';
import type { Step } from '../match/steps.ts';
import type { TimePart, TimePiece } from '../tokens.ts';
import { ABBREVIATIONS } from './abbreviations.ts';

export type Spelling =
  | { kind: 'digits'; digits: readonly [number, number]; least: number; most: number }
  /** In lower case, the longest first. */
  | { kind: 'names'; names: readonly (readonly [string, number])[] }
  | { kind: 'zone' };

const RANGES: Partial<Record<TimePart, readonly [width: number, least: number, most: number]>> = {
  year: [4, 0, 9999],
  shortYear: [2, 0, 99],
  month: [2, 1, 12],
  day: [2, 1, 31],
  dayOfYear: [3, 1, 366],
  hour: [2, 0, 24],
  minute: [2, 0, 59],
  second: [2, 0, 60],
  millisecond: [3, 0, 999],
};

const ENGLISH: Partial<Record<TimePart, Record<string, number>>> = {
  monthName: {
    ...fullAndShort('january february march april may june july august september october november december'),
    sept: 9,
  },
  weekday: fullAndShort('monday tuesday wednesday thursday friday saturday sunday'),
  meridiem: { am: 0, pm: 12 },
};

const ENGLISH_NAMES = Object.keys({ ...ENGLISH.monthName, ...ENGLISH.weekday });
const LONGEST_NAME = 16;
/** A name that a number follows, at once or after one more name. */
const NAME_IN_DATE = /^\d{0,2}\p{L}[\p{L}\p{M}-]*\.?(?:,? [\p{L}\p{M}]+\.?)?[-/, .]{0,2}\d/u;

const AREAS = 'Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Brazil|Canada|Europe|Indian|Pacific|US|Etc';
const ZONE = new RegExp(
  [
    /(?:GMT|UTC|UT)?[+-](?:[01]\d|2[0-3]|\d)(?::?[0-5]\d)?/.source,
    /Etc\/GMT[+-]\d\d?/.source,
    `(?:${AREAS})/[A-Za-z_]{1,20}(?:[-/][A-Za-z_]{1,20}){0,2}`,
    `(?:${[...ABBREVIATIONS.keys()].join('|')})(?![A-Za-z])`,
  ].join('|'),
  'y',
);

const spellings = new WeakMap<TimePiece, Spelling>();

function fullAndShort(names: string): Record<string, number> {
  const pairs = names.split(' ').flatMap((name, index) => [name, name.slice(0, 3)].map((one) => [one, index + 1]));
  return Object.fromEntries(pairs);
}

export function spellingOf(piece: TimePiece): Spelling {
  const known = spellings.get(piece);
  if (known) return known;
  const spelling = spell(piece);
  spellings.set(piece, spelling);
  return spelling;
}

function spell({ part, digits, names = digits ? undefined : ENGLISH[part] }: TimePiece): Spelling {
  if (part === 'zone') return { kind: 'zone' };
  if (names) return { kind: 'names', names: Object.entries(names).sort(([a], [b]) => b.length - a.length) };
  const [width, least = 0, most = Number.POSITIVE_INFINITY] = RANGES[part] ?? [];
  return { kind: 'digits', digits: digits ?? (width ? [width, width] : [1, 9]), least, most };
}

/** Where the piece that starts here ends, or -1. */
export function pieceEnd(piece: TimePiece, text: string, at: number): number {
  const spelling = spellingOf(piece);
  if (spelling.kind === 'zone') return zoneEnd(text, at);
  if (spelling.kind === 'names') {
    const ahead = text.slice(at, at + (spelling.names[0]?.[0].length ?? 0)).toLowerCase();
    const found = spelling.names.find(([name]) => ahead.startsWith(name));
    return found ? Math.min(at + found[0].length, text.length) : -1;
  }
  const end = digitsEnd(text, at, spelling.digits[1]);
  if (end - at < spelling.digits[0]) return -1;
  const value = Number(text.slice(at, end));
  return value >= spelling.least && value <= spelling.most ? end : -1;
}

/** Whether a match that stopped here may have met a name in another language: one that English lacks, or only begins. */
export function stoppedAtName(step: Step, text: string, at: number): boolean {
  const ahead = text.slice(at, at + 2 * LONGEST_NAME);
  if (step.kind === 'time' && spellingOf(step.piece).kind === 'names') {
    return (step.piece.part === 'meridiem' ? /^\p{L}/u : NAME_IN_DATE).test(ahead);
  }
  const before = text.slice(Math.max(0, at - LONGEST_NAME), at).toLowerCase();
  return /^[\p{L}.]/u.test(ahead) && ENGLISH_NAMES.some((name) => before.endsWith(name));
}

export function zoneEnd(text: string, at: number): number {
  ZONE.lastIndex = at;
  return ZONE.test(text) ? ZONE.lastIndex : -1;
}

/** A fraction gives whole milliseconds. */
export function pieceValue(piece: TimePiece, text: string): number {
  const spelling = spellingOf(piece);
  if (spelling.kind !== 'names') return Number(piece.part === 'fraction' ? text.padEnd(3, '0').slice(0, 3) : text);
  const lower = text.toLowerCase();
  return spelling.names.find(([name]) => name === lower)?.[1] ?? Number.NaN;
}
