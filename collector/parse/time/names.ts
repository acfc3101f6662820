// The names of months, weekdays and halves of the day in other languages than English, from Intl.
import { choice, type TimePart, type Token } from '../tokens.ts';

type Names = Record<string, number>;

/** Those whose servers count by the Gregorian calendar. English comes first, for its spellings in other countries. */
const LANGUAGES =
  'en en-GB af ar bg ca cs da de de-AT el es es-MX et eu fi fr fr-CA gl he hi hr hu id is it ja ko lt lv mk ms nb nl ' +
  'pl pt pt-PT ro ru sk sl sq sr sr-Latn sv tr uk vi zh zh-TW';
/** Java 8 and Windows write this, and Intl does not know it. */
const OLD_MONTHS: Names = { mrz: 3 };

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
      if (!name.endsWith('.') && (style.weekday ?? style.month) === 'short') names[`${name}.`] = value;
    }
  }
  return names;
}

function intlNames(part: TimePart, locale: string): Names | undefined {
  const widths = ['short', 'long'] as const;
  if (part === 'monthName') {
    // Slavic languages inflect a month that stands beside a day.
    const styles = widths.flatMap((month) => [{ month }, { month, day: 'numeric' as const }]);
    const months = Array.from({ length: 12 }, (_, i): [number, number] => [Date.UTC(2001, i), i + 1]);
    return namesOf(locale, 'month', styles, months);
  }
  if (part === 'weekday') {
    // A weekday's number is not used.
    const days = Array.from({ length: 7 }, (_, i): [number, number] => [Date.UTC(2001, 0, i + 1), 0]);
    const styles = widths.map((weekday) => ({ weekday }));
    return namesOf(locale, 'weekday', styles, days);
  }
  if (part !== 'meridiem') return undefined;
  const halves = [0, 12].map((hour): [number, number] => [Date.UTC(2001, 0, 1, hour + 3), hour]);
  return { am: 0, pm: 12, ...namesOf(locale, 'dayPeriod', [{ hour: 'numeric', hour12: true }], halves) };
}

/** Only the names that have one meaning. `lis` is October in Croatian and November in Polish. */
function agreed(entries: [string, number][]): Names {
  const meanings = new Map<string, number>();
  for (const [name, value] of entries) meanings.set(name, (meanings.get(name) ?? value) === value ? value : -1);
  return Object.fromEntries([...meanings].filter(([name, value]) => value >= 0 && /\p{L}/u.test(name)));
}

/** Undefined for a part that has no names. */
export function namesIn(part: TimePart, locales: readonly string[]): Names | undefined {
  const entries = locales.flatMap((locale) => Object.entries(intlNames(part, locale) ?? {}));
  if (entries.length === 0) return undefined;
  // Java 8 and the C library cut names to three letters.
  const cut = entries.flatMap(([name, value]): [string, number][] =>
    /^\p{Script=Latin}{3}/u.test(name) ? [[name.slice(0, 3), value]] : [],
  );
  return { ...(part === 'monthName' && OLD_MONTHS), ...agreed([...cut, ...entries]), ...agreed(entries) };
}

const everyLanguage = new Map<TimePart, Names | undefined>();

/** Asking Intl takes time and about 25 MB, so call this only once a line has failed in English. */
export function inAnyLanguage(tokens: readonly Token[]): Token[] {
  return tokens.map((token) => {
    if (token.kind === 'choice') return choice(...token.options.map(inAnyLanguage));
    if ('tokens' in token) return { ...token, tokens: inAnyLanguage(token.tokens) };
    if (token.kind !== 'time' || token.names || token.digits) return token;
    if (!everyLanguage.has(token.part)) everyLanguage.set(token.part, namesIn(token.part, LANGUAGES.split(' ')));
    return { ...token, names: everyLanguage.get(token.part) };
  });
}
