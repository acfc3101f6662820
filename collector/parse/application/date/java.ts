// Date patterns of SimpleDateFormat, DateTimeFormatter and Joda-Time.
import { choice, field, literal, type Token, time } from '../../tokens.ts';
import { checkClock, commonPiece, refuseDate } from './pieces.ts';

/**
 * What a run of `S` is. SimpleDateFormat counts milliseconds, so .089 in six digits is `000089`; the others write a
 * fraction, `089000`. Log4j 2 and Logback do `either`, by version.
 */
export type Subsecond = 'count' | 'fraction' | 'either';

const RUNS = /'(?:[^']|'')*'|([A-Za-z])\1*|./gs;
/** Letters that mean for our purpose what another does. */
const SAME_AS: Record<string, string> = { Y: 'y', L: 'M', k: 'H', K: 'h' };

function subsecondPiece(count: number, subsecond: Subsecond): Token {
  const fraction = time('fraction', { digits: [count, count] });
  if (count === 3 || subsecond === 'fraction') return fraction;
  const milliseconds = time('millisecond', { digits: [count, Math.max(count, 3)] });
  if (subsecond === 'count' || count < 3) return milliseconds;
  return choice([literal('0'.repeat(count - 3)), time('fraction', { digits: [3, 3] })], [fraction]);
}

function piece(run: string, pattern: string, subsecond: Subsecond): Token {
  const [letter = '', count] = [run[0], run.length];
  if (run === "'") refuseDate(pattern, 'a quote is left open.');
  if (letter === "'") return literal(run === "''" ? "'" : run.slice(1, -1).replaceAll("''", "'"));
  if (!/[A-Za-z]/.test(letter)) return literal(run);
  if (letter === 'S' && count <= 9) return subsecondPiece(count, subsecond);
  if (letter === 'n' && count <= 9) return time('fraction', { digits: [count, 9] });
  if (letter === 'a') return time('meridiem');
  if (letter === 'D') return time('dayOfYear', { digits: [Math.min(count, 3), 3] });
  if (letter === 'G') return field('era', { oneOf: ['AD', 'Anno Domini'] }, { target: 'nothing' });
  if (/^(?:E+|e{3,}|c{3,})$/.test(run)) return time('weekday');
  if (/^(?:[wWFecQq]{1,2}|u)$/.test(run)) return field(run, 'integer', { target: 'nothing' });
  if (/^(?:z{1,3}|[ZXxOV]+)$/.test(run)) return time('zone');
  if (letter === 'z') refuseDate(pattern, `${run} spells a zone out. Log its offset with XXX.`);
  const common = commonPiece(letter === 'u' ? 'y' : (SAME_AS[letter] ?? letter), count);
  return common ?? refuseDate(pattern, `${run} is no known piece. Put text in single quotes.`);
}

export function javaDate(pattern: string, subsecond: Subsecond): Token[] {
  const runs = pattern.match(RUNS) ?? [];
  const tokens = runs.map((run) => piece(run, pattern, subsecond));
  const withOneHourLetter = runs.map((run) => run.replace(/^K+$/, 'h'));
  checkClock(pattern, withOneHourLetter, 'a');
  return tokens;
}
