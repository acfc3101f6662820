// Apache's error log: the formats of 2.2 and 2.4, and `ErrorLogFormat`.
import { ConfigError } from '../../../shared/errors.ts';
import type { Format } from '../log-type.ts';
import { ANY_FRACTION, CLOCK, COMMON_LOCAL_TIME, ISO_DATE } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { choice, field, literal, optional, type Token, time } from '../tokens.ts';
import { pastedApacheFormat } from './apache-directive.ts';
import { readSpecifiers, type Specifier, sharedField } from './percent.ts';

const SPACE = literal(' ');
const CTIME = [...strftimeTokens('%a %b %e %T'), ANY_FRACTION, SPACE, time('year')];
const COMPACT_TIME = [...ISO_DATE, SPACE, ...CLOCK, ANY_FRACTION];
const TIME = [choice(CTIME, COMPACT_TIME, [...COMMON_LOCAL_TIME, ANY_FRACTION]), optional(SPACE, time('zone'))];

const IP = field('client', 'address', { target: 'ip' });
/** A number in its place is another program's process id. */
const LEVEL = field('level', 'word', { target: 'level', chars: /[a-z]/i });
const MESSAGE = field('message', 'lines', { target: 'message', escape: 'backslash' });

const SPECIFIERS: Record<string, Token[]> = {
  // An IPv6 address has no brackets before its port.
  a: [choice([IP, literal(':'), field('remote_port', 'integer')], [IP])],
  E: [
    literal('('),
    field('errno', 'text', { chars: /[\dA-Z -]/, empty: false }),
    literal(')'),
    field('error', 'text', { chars: /[^:]/ }),
  ],
  F: [
    field('file', 'word', { target: 'code_file', chars: /[\w./\\-]/ }),
    literal('('),
    field('line', 'integer', { target: 'code_line' }),
    literal(')'),
  ],
  l: [choice([LEVEL], [{ ...LEVEL, shape: { oneOf: [...'12345678'].map((digit) => `trace${digit}`) } }])],
  m: [field('module', 'word', { target: 'logger', chars: /[\w-]/, empty: true })],
  M: [MESSAGE],
  t: [choice(TIME, [literal('['), ...TIME, literal(']')])],
  T: [field('tid', 'integer', { target: 'thread' })],
};

const ALWAYS_THERE = 'lMPt';

function specifierTokens(specifier: Specifier): Token[] {
  const { letter, argument, label, modifiers } = specifier;
  if (letter === 't' && argument?.includes('%')) return strftimeTokens(argument);
  const tokens = SPECIFIERS[letter] ?? [{ ...sharedField(specifier), label }];
  return modifiers.includes('-') ? [choice([literal('-')], tokens)] : tokens;
}

function mayVanish({ letter, modifiers }: Specifier): boolean {
  return /\d/.test(modifiers) || !(ALWAYS_THERE.includes(letter) || /[-+]/.test(modifiers));
}

/** Spaces, or `% ` which writes none, start a part. One specifier with nothing to say makes Apache leave out its part. */
function errorTokens(format: string): Token[] {
  const texts = format.match(/(?:% | *)(?:%%|%[-+\d]*\{[^}]*\}|\\ |%(?! )|[^ %])*/g) ?? [];
  return texts.flatMap((text) => {
    const parts = readSpecifiers(text.replace(/^% /, '').replaceAll('\\ ', ' '));
    const tokens = parts.flatMap((part, i) => {
      if (typeof part === 'string') return [literal(part)];
      // The error log leaves quotes as they are, which an escaped field before a quote would refuse.
      const isQuoted = part.letter === 'M' && String(parts[i + 1]).startsWith('"');
      return isQuoted ? [{ ...MESSAGE, escape: undefined }] : specifierTokens(part);
    });
    return parts.some((part) => typeof part !== 'string' && mayVanish(part)) ? [optional(...tokens)] : tokens;
  });
}

const MESSAGE_AND_REFERER = ' %M% ,\\ referer:\\ %{Referer}i';

function stockFormats(): Format[] {
  const v24 = `[%t] [%-m:%l] [pid\\ %P% :tid\\ %T% ] %F: %E: [client\\ %a] [remote\\ %a]${MESSAGE_AND_REFERER}`;
  const v22 = [...errorTokens('[%t] [%l]'), optional(literal(' [client '), IP, literal(']'))];
  return [{ tokens: errorTokens(v24) }, { tokens: [...v22, ...errorTokens(MESSAGE_AND_REFERER)] }];
}

export function apacheErrorFormats(logFormat: string | undefined): Format[] {
  if (logFormat === undefined) return stockFormats();
  const format = pastedApacheFormat(logFormat.replace(/(?<=ErrorLogFormat\s+)(?:connection|request)\s/i, ''));
  if (!/%[^% ]/.test(format)) throw new ConfigError('logFormat has no specifier of ErrorLogFormat, such as %M');
  return [{ tokens: errorTokens(format.trimEnd()) }];
}
