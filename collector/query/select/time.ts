// Parses the times in a query: `since`, `until`, and conditions on `time`.
import { parseDuration } from '../../../shared/config/duration.ts';
import { ConfigError } from '../../../shared/errors.ts';

export const DAY_MS = 86_400_000;

const DATE_AND_TIME = /^(\d{4}-\d\d-\d\d)?[T ]?(?:(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/;

function parseAge(text: string): number | undefined {
  const [, amount, unit, rest = ''] = /^-?(?:(\d{1,5}(?:\.\d+)?)([dw]))?(.*)$/s.exec(text) ?? [];
  const short = amount && rest === '' ? 0 : parseDuration(rest);
  return short === undefined ? undefined : short + Number(amount ?? 0) * (unit === 'w' ? 7 : 1) * DAY_MS;
}

/** The time on this machine's clock, such as `2026-03-04 14:05:06.789`. */
export function localTime(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, -1).replace('T', ' ');
}

function parseAbsolute(text: string, now: number): number {
  const parts = DATE_AND_TIME.exec(text.toUpperCase());
  if (!parts?.[1] && !parts?.[2]) return Number.NaN;
  const [, date = localTime(now).slice(0, 10), hour = '0', rest = ':00', zone = ''] = parts;
  // Date.parse takes 30 February for a day in March.
  if (new Date(date).getUTCDate() !== Number(date.slice(8))) return Number.NaN;
  return Date.parse(`${date}T${hour.padStart(2, '0')}${rest}${zone}`);
}

/** Returns milliseconds since 1970. A time with no zone is local, and a time with no date is today's. */
export function parseTime(name: string, text: string, now: number): number {
  const ago = text === 'now' ? 0 : parseAge(text);
  const time = new Date(ago === undefined ? parseAbsolute(text.trim(), now) : now - ago).getTime();
  if (!Number.isNaN(time)) return time;
  throw new ConfigError(
    `${name} can't be ${JSON.stringify(text)}: give an age (15m, 2h, 7d), a date (2026-03-04), a time of today (14:05) or both (2026-03-04T14:05Z)`,
  );
}
