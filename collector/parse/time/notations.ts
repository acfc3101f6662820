// Reads a time whose layout the format does not give.
import { compile } from '../match/compile.ts';
import { Matcher } from '../match/matcher.ts';
import { fill } from '../match/reader.ts';
import type { Draft } from '../tokens.ts';
import { choice, literal, type Meaning, optional, type TimePart, type Token, time, type Unit } from '../tokens.ts';
import { ANY_FRACTION } from './layouts.ts';
import { inAnyLanguage } from './names.ts';

/** Gives whether it could read the text. If not, the draft is as it was. */
export type TimeReader = (text: string, meaning: Meaning, draft: Draft) => boolean;

const GAP: Token = { kind: 'spaces', min: 1 };
const ANY_GAP: Token = { kind: 'spaces', min: 0 };
const COMMA = optional(literal(','));
const anyOf = (characters: string): Token => choice(...Array.from(characters, (one) => [literal(one)]));
const short = (part: TimePart): Token => time(part, { digits: [1, 2] });

const WEEKDAY = optional(time('weekday'), COMMA, GAP);
// A second zone is the name that Go or Java adds to an offset.
const ZONE_NAME = choice([], [GAP, time('zone')], [literal('['), time('zone'), literal(']')]);
const ZONE = optional(ANY_GAP, time('zone'), ZONE_NAME);
const TIME_OF_DAY: Token[] = [
  short('hour'),
  literal(':'),
  time('minute'),
  optional(literal(':'), time('second'), ANY_FRACTION),
  optional(ANY_GAP, time('meridiem')),
  ZONE,
];
const COMPACT_TIME = [time('hour'), time('minute'), time('second'), ANY_FRACTION, ZONE];
const ANY_YEAR = choice([time('year')], [time('shortYear')]);
const THEN_TIME = optional(choice([anyOf('T:_t')], [COMMA, GAP]), ...TIME_OF_DAY);

/** `03/04/2026` is left out: it is a different day in different countries. */
const USUAL = choice(
  [time('year'), anyOf('-/.'), short('month'), anyOf('-/.'), short('day'), THEN_TIME],
  [WEEKDAY, short('day'), anyOf('/- '), time('monthName'), anyOf('/- '), ANY_YEAR, THEN_TIME],
  [WEEKDAY, time('monthName'), GAP, short('day'), COMMA, GAP, time('year'), THEN_TIME],
  [WEEKDAY, time('monthName'), GAP, short('day'), GAP, ...TIME_OF_DAY, optional(GAP, time('year'))],
  [short('day'), literal('.'), short('month'), literal('.'), time('year'), THEN_TIME],
  [time('year'), time('month'), time('day'), optional(anyOf('T _-')), ...COMPACT_TIME],
  TIME_OF_DAY,
);

const ANY = [optional(literal('[')), USUAL, optional(literal(']'))];

const matchers = new WeakMap<readonly Token[], Matcher>();
const translations = new WeakMap<readonly Token[], readonly Token[]>();

/** The configured layout goes first, then the value's own, then the usual notations, and last other languages. */
export function timeReader(configured: readonly Token[] | undefined): TimeReader {
  if (configured) matcherOf(configured);
  return (spaced, { unit, layout }, draft) => {
    const text = spaced.trim();
    return (
      read(configured, text, draft) ||
      read(layout, text, draft) ||
      readEpoch(text, unit, draft) ||
      read(ANY, text, draft) ||
      [configured, layout, ANY].some((one) => one && mayHaveName(text) && read(translated(one), text, draft))
    );
  };
}

function mayHaveName(text: string): boolean {
  return /\p{L}{2}|[^\0-\x7f]/u.test(text) && /\d:\d\d/.test(text);
}

function translated(layout: readonly Token[]): readonly Token[] {
  const known = translations.get(layout) ?? inAnyLanguage(layout);
  translations.set(layout, known);
  return known;
}

function matcherOf(layout: readonly Token[]): Matcher {
  const matcher = matchers.get(layout) ?? new Matcher(compile(layout));
  matchers.set(layout, matcher);
  return matcher;
}

function read(layout: readonly Token[] | undefined, text: string, draft: Draft): boolean {
  if (!layout) return false;
  const matcher = matcherOf(layout);
  const match = matcher.match(text);
  if (match?.end !== text.length) return false;
  fill(draft, matcher.program, match);
  return true;
}

/** With no unit, a count must be of a time since 1973, and must not look like `20260304050607`. */
function readEpoch(text: string, unit: Unit | undefined, draft: Draft): boolean {
  const plain = /^\d(?:\.\d+)?e\+?\d\d?$/i.test(text) ? Number(text).toFixed(3) : text;
  const digits = /^(\d{1,19})(?:\.\d+)?$/.exec(plain)?.[1]?.length;
  if (digits === undefined || (!unit && (digits < 9 || (digits === 14 && /^(?:19|20)/.test(plain))))) return false;
  const judged = digits <= 11 ? 's' : digits <= 14 ? 'ms' : digits <= 17 ? 'us' : 'ns';
  draft.putTime(time('epoch', { unit: unit ?? judged }), plain);
  return true;
}
