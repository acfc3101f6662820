// Finds an event's time where no key with a known name holds all of it.
import type { Values } from './object.ts';

/** Only words that leave it the event's own time. `expires_time` and `created_at` may be other moments. */
const OWN = 'log|logged|event|entry|record|message|msg|request|req|access|local|utc|gmt|iso|iso8601|unix|epoch';
const UNIT = 'rfc3339|s|sec|ms|millis|us|micros|ns|nano|nanos';
const TIME_NAME = new RegExp(`^(?:${OWN}){0,2}(?:(?:date)?time(?:stamp)?|ts|date|loggedat)(?:${OWN}|${UNIT}){0,2}$`);

/** A date with a time of day, as in ISO 8601 or the common log format, or a count since 1970 from 2001 to 2033. */
const FULL_TIME =
  /^(?:\d{4}-\d\d-\d\d[T ]|\d\d\/[A-Z][a-z]{2}\/\d{4}:)\d\d:\d\d:\d\d(?:[.,]\d{1,9})?(?: ?(?:Z|UTC|[+-]\d\d:?\d\d))?$|^1\d{9}(?:\.\d+|(?:\d{3}){0,3})$/;

/** The one top-level key that names the event's time and holds a whole one. Of two, either may be the right one. */
export function timeKeyAmong(values: Values): string | undefined {
  const found = [...values].filter(
    ([name, value]) => FULL_TIME.test(value) && TIME_NAME.test(name.toLowerCase().replace(/[@_ -]/g, '')),
  );
  return found.length === 1 ? found[0]?.[0] : undefined;
}

/** A `time` that is only a time of day gets the day from `date`. */
export function withWholeTime(values: Values): Values {
  const [date = '', time = ''] = [values.get('date'), values.get('time')];
  if (!/^\d{4}-\d\d-\d\d$/.test(date) || !/^\d\d:\d\d/.test(time)) return values;
  return new Map(values).set('time', `${date} ${time}`);
}
