// Date patterns of .NET's DateTime.ToString, in the invariant culture, which is what log4net uses.
import { literal, optional, type Token, time } from '../../tokens.ts';
import { checkClock, commonPiece, refuseDate } from './pieces.ts';

const ROUND_TRIP = "yyyy-MM-dd'T'HH:mm:ss.fffffffK";
const RFC_1123 = "ddd, dd MMM yyyy HH:mm:ss 'GMT'";
const STANDARD = new Map(
  Object.entries({
    d: 'MM/dd/yyyy',
    D: 'dddd, dd MMMM yyyy',
    f: 'dddd, dd MMMM yyyy HH:mm',
    F: 'dddd, dd MMMM yyyy HH:mm:ss',
    g: 'MM/dd/yyyy HH:mm',
    G: 'MM/dd/yyyy HH:mm:ss',
    o: ROUND_TRIP,
    O: ROUND_TRIP,
    r: RFC_1123,
    R: RFC_1123,
    s: "yyyy-MM-dd'T'HH:mm:ss",
    t: 'HH:mm',
    T: 'HH:mm:ss',
    u: "yyyy-MM-dd HH:mm:ss'Z'",
  }),
);

const RUNS = /'[^']*'|"[^"]*"|\\.|\.F+|([A-Za-z])\1*|./gs;

function pieces(run: string, pattern: string): Token[] {
  const [letter = '', count] = [run[0], run.length];
  if (/^['"]$/.test(run)) refuseDate(pattern, 'a quote is left open.');
  if (/['"]/.test(letter)) return [literal(run.slice(1, -1))];
  if (letter === '\\') return [literal(run.slice(1))];
  if (letter === '%') return [];
  // F leaves out trailing zeros, and the point too when nothing is left.
  if (run.startsWith('.F')) return [optional(literal('.'), time('fraction'))];
  if (letter === 'F') return [optional(time('fraction'))];
  if (letter === 'f' && count <= 7) return [time('fraction', { digits: [count, count] })];
  if (letter === 'd' && count > 2) return [time('weekday')];
  if (letter === 't') return [time('meridiem', count === 1 ? { names: { a: 0, p: 12 } } : {})];
  if (letter === 'z') return [time('zone')];
  if (letter === 'K') return [optional(time('zone'))];
  if (letter === 'g') return [literal('A.D.')];
  if (run === 'y') refuseDate(pattern, 'y is too little of the year. Log yyyy.');
  return [commonPiece(letter, count) ?? literal(run)];
}

export function dotnetDate(pattern: string): Token[] {
  const custom = pattern.length === 1 ? STANDARD.get(pattern) : pattern;
  const runs = (custom ?? refuseDate(pattern, 'log o, s or a custom pattern.')).match(RUNS) ?? [];
  checkClock(pattern, runs, 't');
  return runs.flatMap((run) => pieces(run, pattern));
}
