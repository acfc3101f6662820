// Writes a record's time. The host works out each new minute by the general rules, and this file adds the seconds.
import { byteAt, Char, copy, indexOf, writeString } from './bytes';
import { readMinute, settings } from './host';
import { Format, MINUTE_TEXT_BYTES, NO_DAY } from './layout/formats';
import { firstValue } from './text';

/** The length of `{"time":"2026-03-04T05:06:07.089Z"`. */
export const TIME_TEXT_BYTES = MINUTE_TEXT_BYTES + 8;
/** How often the host has been asked. */
export let minutesRead: i32 = 0;

/** Writes the record up to the quote after its time, and sets `format.day`. Returns 0 if the time is unusual. */
export function writeTime(out: i32, format: Format): i32 {
  const arrival = format.minutePieces ? 0 : settings.arrivalInMinute;
  const seconds = firstValue(format.seconds);
  let second = seconds ? seconds.value : arrival / 1000;
  let millisecond = arrival % 1000;
  const fraction = firstValue(format.fractions);
  if (fraction) millisecond = fraction.scale ? leadingDigits(fraction.start, fraction.end, 3) : fraction.value;
  const epoch = firstValue(format.epochs);
  if (epoch) {
    const point = indexOf(Char.Dot, epoch.start, epoch.end);
    const secondsEnd = epoch.start + 10;
    if (point - secondsEnd !== epoch.scale) return 0;
    // Ten digits may not fit in an i32, so the last one is read on its own.
    const tens = leadingDigits(epoch.start, secondsEnd, 9);
    epoch.value = tens / 6;
    second = (tens % 6) * 10 + byteAt(secondsEnd - 1) - Char.Zero;
    millisecond = leadingDigits(secondsEnd + i32(secondsEnd === point), epoch.end, 3) || millisecond;
  }
  if (second > 59) return 0;
  for (let pieces = format.minutePieces; pieces; pieces = pieces.next) {
    const value = pieces.slot.start ? pieces.slot.value + 1 : 0;
    if (value === pieces.slot.lastValue) continue;
    pieces.slot.lastValue = value;
    format.day = NO_DAY;
  }
  if (format.day === NO_DAY) {
    format.day = readMinute(format.index, second * 1000 + millisecond, format.minuteText);
    minutesRead++;
  }
  if (format.day === NO_DAY) return 0;
  out = copy(out, format.minuteText, format.minuteText + MINUTE_TEXT_BYTES);
  store<u16>(out, twoDigits(second));
  store<u8>(out + 2, Char.Dot);
  store<u16>(out + 3, twoDigits(millisecond / 10));
  store<u8>(out + 5, Char.Zero + (millisecond % 10));
  return writeString(out + 6, 'Z"');
}

function twoDigits(value: u32): u32 {
  return (Char.Zero + value / 10) | ((Char.Zero + (value % 10)) << 8);
}

/** The number that the text's first `count` digits make. A shorter text is filled up with zeros. */
function leadingDigits(at: i32, end: i32, count: i32): i32 {
  let value = 0;
  for (const limit = at + count; at < limit; at++) value = value * 10 + (at < end ? byteAt(at) - Char.Zero : 0);
  return value;
}
