// How well a built-in type explains a line. Detection and the hints on rejects choose between types by this.
import { isIP } from 'node:net';
import { LEVELS } from './application/pattern/level.ts';
import type { Event } from './record/json.ts';
import type { RecordKey } from './record/keys.ts';

const isHostName = (text: string): boolean => /^(?:localhost|unix:?|[\w-]+(?:\.[\w-]+)*\.[a-z][\w-]*\.?)$/i.test(text);

/** A default format may match another program's line. These tests tell when it has put a value under the wrong key. */
const FITS: Partial<Record<RecordKey, (text: string) => boolean>> = {
  ip: (text) => isIP(text) !== 0 || isHostName(text),
  host: (text) => !/[\s,]|[^:]:$/.test(text),
  method: (text) => /^[A-Za-z][\w-]*$/.test(text),
  status: (text) => /^\d{1,3}$/.test(text),
  level: (text) => /^\p{L}[\p{L}_ ]*\d?$/u.test(text),
  logger: (text) => !/\s|^\d+$/.test(text),
};

const KNOWN_LEVELS = new Set([...LEVELS.map((level) => level.toLowerCase()), 'emerg', 'crit', 'err', 'success']);
/** With so many keys, the rest of a line vouches for a level that is the program's own or translated. */
const KEYS_FOR_ANY_LEVEL = 4;

/** A point for the time and for each record key, or 0 if a value can't be what its key says. */
export function scoreOf({ keys, timeSource }: Event, line: string): number {
  const points = keys.size + Number(timeSource !== 'arrival');
  // JSON names its values itself, and may have none that is a record key.
  if (/^[\s,[]*\{/.test(line)) return Math.max(1, points);
  const level = keys.get('level');
  const fits =
    [...keys].every(([key, value]) => FITS[key]?.(String(value)) !== false) &&
    (level === undefined || KNOWN_LEVELS.has(String(level)) || keys.size >= KEYS_FOR_ANY_LEVEL);
  return fits ? points : 0;
}

/** Whether some of the line is only kept as text, after the values that the format knows. */
export function hasUnreadValues({ fields }: Event): boolean {
  return fields.has('extra');
}
