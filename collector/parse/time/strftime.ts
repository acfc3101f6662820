// The time formats of C's strftime, in English, with glibc's flags and the usual ways to ask for a fraction.
import { ConfigError } from '../../../shared/errors.ts';
import { field, literal, type TimePart, type Token, time } from '../tokens.ts';
import { ANY_FRACTION } from './layouts.ts';

const COMPOUNDS: Record<string, string> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
  '+': '%a %b %e %H:%M:%S %Z %Y',
};

const NUMBERS: Record<string, TimePart> = {
  d: 'day',
  e: 'day',
  H: 'hour',
  I: 'hour',
  k: 'hour',
  l: 'hour',
  j: 'dayOfYear',
  m: 'month',
  M: 'minute',
  S: 'second',
};

const OTHERS: Record<string, TimePart> = {
  a: 'weekday',
  A: 'weekday',
  b: 'monthName',
  B: 'monthName',
  h: 'monthName',
  f: 'fraction',
  L: 'fraction',
  N: 'fraction',
  p: 'meridiem',
  P: 'meridiem',
  s: 'epoch',
  y: 'shortYear',
  Y: 'year',
  z: 'zone',
  Z: 'zone',
};

const TEXTS: Record<string, string> = { '%': '%', n: '\n', t: '\t' };
/** The century, and numbers of weeks and weekdays, which add nothing to a date. */
const UNUSED = 'CgGuUVwW';
const CONVERSION = /(%[-_0^#:]*\d*(?:E[\d*]?|O)?.?)/s;

function conversionTokens(conversion: string): Token[] {
  const letter = conversion.slice(1).at(-1) ?? '';
  const [compound, number, other, text] = [COMPOUNDS[letter], NUMBERS[letter], OTHERS[letter], TEXTS[letter]];
  if (compound) return strftimeTokens(compound);
  if (other) return [time(other)];
  if (text) return [literal(text)];
  if (/E[\d*]S/.test(conversion)) return [time('second'), ANY_FRACTION];
  if (number) {
    if (!/[-_ekl]/.test(conversion)) return [time(number)];
    return [{ kind: 'spaces', min: 0 }, time(number, { digits: [1, letter === 'j' ? 3 : 2] })];
  }
  if (letter && UNUSED.includes(letter)) return [field(conversion, 'word', { chars: /\d/, target: 'nothing' })];
  throw new ConfigError(`logFormat: ${conversion} is no conversion of strftime`);
}

export function strftimeTokens(format: string): Token[] {
  return format.split(CONVERSION).flatMap((part, i) => (i % 2 ? conversionTokens(part) : part ? [literal(part)] : []));
}
