// The names of months, weekdays and halves of the day in a language.
import { ConfigError } from '../../../../shared/errors.ts';
import { orUndefined } from '../../../../shared/or-undefined.ts';
import type { TimePart, Token } from '../../tokens.ts';

type Names = Record<string, number>;

function namesOf(locale: string, part: string, styles: Intl.DateTimeFormatOptions[], dates: [number, number][]): Names {
  const names: Names = {};
  for (const style of styles) {
    const format = new Intl.DateTimeFormat(locale, { ...style, timeZone: 'UTC', calendar: 'gregory' });
    for (const [date, value] of dates) {
      const found = format.formatToParts(date).find(({ type }) => type === part)?.value ?? '';
      // Chinese and Japanese months are a number and a sign, which Intl gives apart.
      const name = (/^\d+$/.test(found) ? format.format(date) : found).toLowerCase();
      names[name] = value;
      names[name.replace(/\.$/, '')] = value;
      // Java may end a short name with a dot where Intl does not.
      if (!name.endsWith('.') && style.weekday === 'short') names[`${name}.`] = value;
      // Java 8 and before cut names to three letters.
      if (/^\p{Script=Latin}{3}/u.test(name)) names[name.slice(0, 3)] ??= value;
    }
  }
  return names;
}

function namesFor(part: TimePart, locale: string): Names | undefined {
  const widths = ['short', 'long'] as const;
  if (part === 'monthName') {
    // Slavic languages inflect a month that stands beside a day.
    const styles = widths.flatMap((month) => [{ month }, { month, day: 'numeric' as const }]);
    const months = Array.from({ length: 12 }, (_, i): [number, number] => [Date.UTC(2001, i), i + 1]);
    return namesOf(locale, 'month', styles, months);
  }
  if (part === 'weekday') {
    const days = Array.from({ length: 7 }, (_, i): [number, number] => [Date.UTC(2001, 0, i + 1), i]);
    const styles = widths.map((weekday) => ({ weekday }));
    return namesOf(locale, 'weekday', styles, days);
  }
  if (part !== 'meridiem') return undefined;
  const halves = [0, 12].map((hour): [number, number] => [Date.UTC(2001, 0, 1, hour + 3), hour]);
  return { am: 0, pm: 12, ...namesOf(locale, 'dayPeriod', [{ hour: 'numeric', hour12: true }], halves) };
}

function isKnown(locale: string): boolean {
  return Boolean(orUndefined(() => Intl.DateTimeFormat.supportedLocalesOf(locale).length));
}

/** The tokens with the names of a Java locale such as `it` or `de_DE`. */
export function inLocale(tokens: Token[], javaLocale: string | undefined): Token[] {
  const locale = javaLocale?.trim().replace(/[_,]/g, '-');
  if (!locale || /^en(?:-US)?$/i.test(locale)) return tokens;
  if (!isKnown(locale)) {
    throw new ConfigError(`logFormat: "${javaLocale}" is no known locale. Write a language code such as de or pt_BR.`);
  }
  return tokens.map((token) => (token.kind === 'time' ? { ...token, names: namesFor(token.part, locale) } : token));
}
