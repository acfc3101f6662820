// What Java's and .NET's date patterns share: runs of one letter, each of which stands for a piece of the time.
import { ConfigError } from '../../../../shared/errors.ts';
import { type TimePart, type Token, time } from '../../tokens.ts';

export function refuseDate(pattern: string, problem: string): never {
  throw new ConfigError(`logFormat: the date pattern "${pattern}" can't be read back: ${problem}`);
}

/** The pieces that both write alike, for a run of `count` letters. */
export function commonPiece(letter: string, count: number): Token | undefined {
  const number = (part: TimePart): Token => time(part, { digits: [Math.min(count, 2), Math.max(count, 2)] });
  switch (letter) {
    case 'y':
      return time(count === 2 ? 'shortYear' : 'year');
    case 'M':
      return count > 2 ? time('monthName') : number('month');
    case 'd':
      return number('day');
    case 'H':
    case 'h':
      return number('hour');
    case 'm':
      return number('minute');
    case 's':
      return number('second');
    default:
      return undefined;
  }
}

/** Refuses a 12-hour clock without AM or PM, which would put every afternoon in the morning. */
export function checkClock(pattern: string, runs: readonly string[], meridiem: string): void {
  const hour = runs.find((run) => /^h/.test(run));
  if (hour && !runs.some((run) => run.startsWith(meridiem))) {
    const remedy = `Change it to HH in the logger. With HH here alone, afternoons are stored as mornings.`;
    refuseDate(pattern, `${hour} is a 12-hour clock, and nothing says AM or PM. ${remedy}`);
  }
}
