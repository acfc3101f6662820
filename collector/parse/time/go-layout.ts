// Go's time layouts, which spell one reference time: Mon Jan 2 15:04:05 MST 2006.
import { ConfigError } from '../../../shared/errors.ts';
import { choice, literal, optional, type Token, time } from '../tokens.ts';
import { ANY_FRACTION } from './layouts.ts';

const SHORT = { digits: [1, 2] } as const;
const PADDING: Token = { kind: 'spaces', min: 0 };

const PIECES = new Map<string, Token[]>(
  Object.entries({
    January: [time('monthName')],
    Jan: [time('monthName')],
    Monday: [time('weekday')],
    Mon: [time('weekday')],
    MST: [time('zone')],
    PM: [time('meridiem')],
    pm: [time('meridiem')],
    '2006': [time('year')],
    '06': [time('shortYear')],
    '01': [time('month')],
    '1': [time('month', SHORT)],
    '02': [time('day')],
    '2': [time('day', SHORT)],
    _2: [PADDING, time('day', SHORT)],
    '002': [time('dayOfYear')],
    __2: [PADDING, time('dayOfYear', { digits: [1, 3] })],
    '15': [time('hour', SHORT)],
    '03': [time('hour')],
    '3': [time('hour', SHORT)],
    '04': [time('minute')],
    '4': [time('minute', SHORT)],
    '05': [time('second')],
    '5': [time('second', SHORT)],
  }),
);

const FRACTION = /[.,](?:0+|9+)(?!\d)/;
const ZONE = /[-Z]07(?::00:00|0000|:00|00)?/;
const NAME = /January|Monday|(?:Jan|Mon)(?![a-z])|MST|PM|pm/;
const NUMBER = /2006|002|__2|_2(?!006)|0[1-6]|15|[1-5]/;
const PIECE = new RegExp(`(${[FRACTION, ZONE, NAME, NUMBER].map(({ source }) => source).join('|')})`);

function pieceTokens(piece: string, fractionFollows: boolean): Token[] {
  if (ZONE.test(piece)) return [time('zone')];
  if (FRACTION.test(piece)) {
    const fraction = [choice([literal('.')], [literal(',')]), time('fraction')];
    return piece[1] === '9' ? [optional(...fraction)] : fraction;
  }
  const tokens = PIECES.get(piece) ?? [];
  // Go takes a fraction after the seconds though the layout has none.
  return /^0?5$/.test(piece) && !fractionFollows ? [...tokens, ANY_FRACTION] : tokens;
}

/** As in Go, a space stands for a run of spaces. */
function textTokens(text: string): Token[] {
  return text
    .split(/( +)/)
    .flatMap((part, i): Token[] => (i % 2 ? [{ kind: 'spaces', min: 1 }] : part ? [literal(part)] : []));
}

export function goLayoutTokens(layout: string): Token[] {
  const parts = layout.trim().split(PIECE);
  if (parts.length === 1) {
    throw new ConfigError(
      `timeLayout ${JSON.stringify(layout)} has no part of Go's reference time. ` +
        'Write how your log would show Jan 2 15:04:05 2006 in zone -0700, such as "2006-01-02 15:04:05".',
    );
  }
  return parts.flatMap((part, i) =>
    i % 2 ? pieceTokens(part, parts[i + 1] === '' && FRACTION.test(parts[i + 2] ?? '')) : textTokens(part),
  );
}
