import { ConfigError } from '../../../shared/errors.ts';
import { orUndefined } from '../../../shared/or-undefined.ts';
import { Cache } from '../cache.ts';
import { ABBREVIATIONS } from './abbreviations.ts';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Gives the milliseconds by which clocks there are ahead of UTC at an instant. */
export type Zone = (instant: number) => number;

const OFFSET = /^(?:GMT|UTC|UT)?([+-])([01]\d|2[0-3]|\d)(?::?([0-5]\d))?(?::(\d\d))?$/i;
/** There are fewer zones than this, but a log can make up any number of names. */
const zones = new Cache<string, Zone | undefined>(1024);
/** Hours of a few days, for each zone. Asking Intl takes as long as parsing ten lines. */
const REMEMBERED_HOURS = 256;

export const LOCAL_ZONE: Zone = (instant) => -new Date(instant).getTimezoneOffset() * MINUTE;

/** Takes an IANA name, an offset such as `+08:00`, or `Local`. */
export function zoneNamed(name: string): Zone | undefined {
  return zones.get(name, () => {
    if (/^local$/i.test(name)) return LOCAL_ZONE;
    const offset = offsetOf(name);
    if (offset !== undefined) return () => offset;
    const hours = ABBREVIATIONS.get(name)?.[0];
    return ianaZone(name) ?? (hours === undefined ? undefined : () => hours * HOUR);
  });
}

/** `what` is the setting that named it. */
export function requireZone(name: string, what: string): Zone {
  const zone = zoneNamed(name.trim());
  if (zone) return zone;
  throw new ConfigError(
    `${what} ${JSON.stringify(name)} is unknown: use an IANA name such as Europe/Berlin, an offset such as +08:00, UTC or Local`,
  );
}

function offsetOf(name: string): number | undefined {
  if (/^(?:Z|(?:Etc\/)?(?:UTC|GMT))$/i.test(name)) return 0;
  const [, sign, hours, minutes = 0, seconds = 0] = OFFSET.exec(name) ?? [];
  const size = Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * 1000;
  return sign === undefined ? undefined : sign === '-' ? -size : size;
}

function ianaZone(timeZone: string): Zone | undefined {
  const format = orUndefined(() => new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }));
  if (!format) return undefined;
  const exact: Zone = (instant) => offsetOf(format.format(instant).replace(/^.*GMT/, 'GMT')) ?? 0;
  const hours = new Cache<number, number>(REMEMBERED_HOURS);
  const atHour = (hour: number): number => hours.get(hour, () => exact(hour * HOUR));
  return (instant) => {
    const hour = Math.floor(instant / HOUR);
    const offset = atHour(hour);
    return offset === atHour(hour + 1) ? offset : exact(instant);
  };
}

/** The zone that a line names. `usual` is the stream's, which settles names such as CST. */
export function zoneInLine(name: string, usual: Zone, wall: number): Zone | undefined {
  const meanings = ABBREVIATIONS.get(name);
  if (!meanings) return zoneNamed(name);
  const near = meanings.length > 1 ? [usual(wall - DAY), usual(wall + DAY)] : [];
  const hours = meanings.find((one) => near.includes(one * HOUR)) ?? meanings[0] ?? 0;
  return () => hours * HOUR;
}
