import type { TimeRules } from '../log-type.ts';
import { excerpt } from '../match/reason.ts';
import { UNIT_SHIFT } from '../record/values.ts';
import type { TimePart, TimePiece, Unit } from '../tokens.ts';
import { pieceValue } from './pieces.ts';
import { instantIn, isNearRepeatedHour, type LastLine } from './summer-time.ts';
import { DAY, HOUR, MINUTE, type Zone, zoneInLine, zoneNamed } from './zones.ts';

/** What fills in for the parts that a line leaves out. */
export interface Clock {
  arrival: number;
  zone: Zone;
  /** What `zone` would be without the type's default. */
  localZone?: Zone;
  last?: LastLine;
}

/** What a time rests on besides its line: nothing, the arrival, the arrival's date, or the order of the stream. */
export type TimeSource = 'line' | 'arrival' | 'date of arrival' | 'order';

/** Call it for each event as it begins. */
export function followOrder(clock: Clock, time: number, source: TimeSource): void {
  if (source === 'order') clock.last = { time: toMinute(time), arrival: clock.arrival };
}

function toMinute(time: number): number {
  return Math.floor(time / MINUTE) * MINUTE;
}

/** A day's folder has a year of four digits. */
const EARLIEST = Date.parse('0001-01-01T00:00:00Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');
/** A time of day this far ahead of the arrival was logged just before midnight. */
const YESTERDAY_IF_AHEAD = 23 * HOUR;
/** A date with no year that is this far ahead is from an earlier year, and no mere wrong clock. */
const EARLIER_YEAR_IF_AHEAD = 31 * DAY;
/** The longest wait for a 29 February. */
const LEAP_GAP = 8;

const SAME_AS: Partial<Record<TimePart, TimePart>> = { shortYear: 'year', monthName: 'month', fraction: 'millisecond' };

/** The pieces of one time. */
export class Moment {
  private readonly parts = new Map<TimePart, number>();
  private zone: string | undefined;
  /** `resolve` sets it. */
  source: TimeSource = 'line';

  get isWhole(): boolean {
    const { parts } = this;
    return parts.has('epoch') || ((parts.has('day') || parts.has('dayOfYear')) && parts.has('hour'));
  }

  put(piece: TimePiece, text: string): void {
    const part = SAME_AS[piece.part] ?? piece.part;
    if (part === 'zone') this.zone ??= text;
    else if (part === 'weekday' || this.parts.has(part)) return;
    else if (part === 'epoch') this.parts.set(part, epochMilliseconds(text, piece.unit ?? 's'));
    else {
      const value = pieceValue(piece, text);
      this.parts.set(part, piece.part === 'shortYear' ? value + (value < 69 ? 2000 : 1900) : value);
    }
  }

  /** Milliseconds since 1970, or why the pieces make no time. */
  resolve(rules: TimeRules, clock: Clock): number | string {
    if (this.parts.size === 0) {
      this.source = 'arrival';
      return clock.arrival;
    }
    const found = this.instant(rules, clock);
    if (typeof found === 'string') return found;
    const time = found + (rules.shift ?? 0);
    return time >= EARLIEST && time <= LATEST ? time : "the time's year is not between 1 and 9999";
  }

  private instant(rules: TimeRules, clock: Clock): number | string {
    const { parts } = this;
    const millisecond = parts.get('millisecond') ?? 0;
    const epoch = parts.get('epoch');
    if (epoch !== undefined) return epoch % 1000 === 0 ? epoch + millisecond : epoch;
    const { arrival } = clock;
    const usual =
      (rules.zone !== undefined && zoneNamed(rules.zone)) || (rules.isLocal && clock.localZone) || clock.zone;
    const named = (wall: number): Zone | undefined => (this.zone ? zoneInLine(this.zone, usual, wall) : usual);
    const zoneNow = named(arrival);
    if (!zoneNow) return `the time zone ${excerpt(this.zone ?? '')} is unknown`;
    // All is settled by the minute, so that the fast path can reuse the answer for a minute's lines.
    const wall = this.wallMinute(rules, toMinute(arrival + zoneNow(arrival)));
    if (Number.isNaN(wall)) return "the time's date is not in the calendar";
    const zone = named(wall) ?? usual;
    const minute = instantIn(zone, wall, arrival, clock.last);
    if (isNearRepeatedHour(zone, minute)) this.source = 'order';
    return minute + (parts.get('second') ?? 0) * 1000 + millisecond;
  }

  /** The date, hour and minute as if they were in UTC. `now` is the arrival in the same terms. */
  private wallMinute(rules: TimeRules, now: number): number {
    const { parts } = this;
    const meridiem = parts.get('meridiem');
    const stated = (parts.get('hour') ?? 0) % 24;
    const hour = meridiem === undefined || stated > 12 ? stated : (stated % 12) + meridiem;
    const timeOfDay = hour * HOUR + (parts.get('minute') ?? 0) * MINUTE;
    const year = parts.get('year');
    const today = new Date(now);
    if (year !== undefined) return this.dateIn(year, 1) + timeOfDay;
    if (parts.has('month') || parts.has('day') || parts.has('dayOfYear')) {
      for (let back = 0; back <= LEAP_GAP; back++) {
        const date = this.dateIn(today.getUTCFullYear() - back, today.getUTCMonth() + 1);
        if (date < now + EARLIER_YEAR_IF_AHEAD) return date + timeOfDay;
      }
      return Number.NaN;
    }
    if (rules.date !== undefined) return Date.parse(`${rules.date}T00:00:00Z`) + timeOfDay;
    this.source = 'date of arrival';
    const wall = Math.floor(now / DAY) * DAY + timeOfDay;
    return wall - now > YESTERDAY_IF_AHEAD ? wall - DAY : wall;
  }

  private dateIn(year: number, usualMonth: number): number {
    const dayOfYear = this.parts.has('day') ? undefined : this.parts.get('dayOfYear');
    const month = dayOfYear ? 1 : (this.parts.get('month') ?? usualMonth);
    const date = new Date(0);
    date.setUTCFullYear(year, month - 1, dayOfYear ?? this.parts.get('day') ?? 1);
    const exists = dayOfYear ? date.getUTCFullYear() === year : date.getUTCMonth() === month - 1;
    return exists ? date.getTime() : Number.NaN;
  }
}

/** Cuts the digits, since a count of nanoseconds is too large for a number to hold exactly. */
function epochMilliseconds(text: string, unit: Unit): number {
  const [whole = '', fraction = ''] = text.split('.');
  return Number(`${whole}${fraction}000`.slice(0, Math.max(0, whole.length + UNIT_SHIFT[unit])));
}
