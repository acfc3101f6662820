// Which of a W3C log's columns give the time. The others that hold a time stay text in `fields`.
import { ANY_FRACTION, CLOCK, ISO_DATE } from '../time/layouts.ts';
import { choice, field, literal, optional, type Token, time } from '../tokens.ts';

export interface TimeColumns {
  /** By the column's name: as IIS writes it, and as anyone may. */
  plain: Map<string, Token[]>;
  any: Map<string, Token[]>;
  isLocal: boolean;
}

/** Each set makes a whole time, and the first that a log has counts. IIS's Advanced Logging writes the suffixes. */
const SETS = ['date time', 'date-utc time-utc', 'timestamp(ms)', 'timestamp', 'datetime', 'date-time']
  .concat('date-local time-local', 'localtime')
  .map((set) => set.split(' '));
const DATES = ['date', 'date-utc', 'date-local'];
const CLOCKS = ['time', 'time-utc', 'time-local'];

const QUOTE = literal('"');
const ANY_CLOCK = [...CLOCK.slice(0, 3), optional(literal(':'), time('second'), ANY_FRACTION)];

function maybeQuoted(tokens: Token[]): Token[] {
  return [choice(tokens, [QUOTE, ...tokens, QUOTE])];
}

function tokensOf(name: string): { plain: Token[]; any: Token[] } {
  if (DATES.includes(name.toLowerCase())) return { plain: ISO_DATE, any: maybeQuoted(ISO_DATE) };
  if (CLOCKS.includes(name.toLowerCase())) return { plain: CLOCK, any: maybeQuoted(ANY_CLOCK) };
  const whole = field(name, 'text', { target: 'time', chars: /[^\t"\]]/ });
  const any = [
    choice(
      [literal('['), whole, literal(']')],
      [QUOTE, whole, QUOTE],
      [...ISO_DATE, literal(' '), ...ANY_CLOCK],
      [{ ...whole, shape: 'word' }],
    ),
  ];
  return { plain: any, any };
}

export function timeColumns(names: readonly string[]): TimeColumns {
  const find = (wanted: string): string[] => names.filter((name) => name.toLowerCase() === wanted).slice(0, 1);
  const whole = SETS.find((set) => set.every((name) => find(name).length > 0));
  const chosen = whole?.flatMap(find) ?? [DATES, CLOCKS].flatMap((kind) => kind.flatMap(find).slice(0, 1));
  return {
    plain: new Map(chosen.map((name) => [name, tokensOf(name).plain])),
    any: new Map(chosen.map((name) => [name, tokensOf(name).any])),
    isLocal: /local/i.test(chosen.at(-1) ?? ''),
  };
}
