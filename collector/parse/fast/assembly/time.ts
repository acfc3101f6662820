// Writes a record's time. The host works out each new minute by the general rules, and this file adds the seconds.
import { Format, MINUTE_TEXT_BYTES, NO_DAY } from '../layout/records';
import { Slot } from '../layout/steps';
import { byteAt, Char, copy, indexOf, writeString } from './bytes';
import { readMinute, settings } from './host';
import { firstFilled } from './slots';

/** Writes the record up to the quote after its time, and sets `format.day`. Returns 0 if the time is unusual. */
export function writeTime(out: i32, format: Format): i32 {
  let second = format.hasTime ? 0 : settings.arrivalInMinute / 1000;
  let millisecond = format.hasTime ? 0 : settings.arrivalInMinute % 1000;
  const seconds = firstFilled(format.seconds);
  if (seconds) second = seconds.value;
  const fraction = firstFilled(format.fractions);
  if (fraction) millisecond = fraction.scale ? leadingDigits(fraction.start, fraction.end, 3) : fraction.value;
  const epoch = firstFilled(format.epochs);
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
  if (hasNewMinute(format) || format.day === NO_DAY) {
    format.day = readMinute(format.index, second * 1000 + millisecond, format.minuteText);
    if (format.day === NO_DAY) return 0;
  }
  out = copy(out, format.minuteText, format.minuteText + MINUTE_TEXT_BYTES);
  store<u8>(out, Char.Zero + second / 10);
  store<u8>(out + 1, Char.Zero + (second % 10));
  store<u8>(out + 2, Char.Dot);
  store<u8>(out + 3, Char.Zero + millisecond / 100);
  store<u8>(out + 4, Char.Zero + ((millisecond / 10) % 10));
  store<u8>(out + 5, Char.Zero + (millisecond % 10));
  return writeString(out + 6, 'Z"');
}

/** Compares the pieces that fix the minute with those of the format's last line, and remembers them. */
function hasNewMinute(format: Format): bool {
  let changes = 0;
  for (let list = format.minutePieces; load<i32>(list); list += 4) {
    const slot = load<Slot>(list);
    const value = slot.start ? slot.value + 1 : 0;
    changes |= value ^ slot.lastValue;
    slot.lastValue = value;
  }
  return changes !== 0;
}

/** The number that the text's first `count` digits make. A shorter text is filled up with zeros. */
function leadingDigits(at: i32, end: i32, count: i32): i32 {
  let value = 0;
  for (const limit = at + count; at < limit; at++) value = value * 10 + (at < end ? byteAt(at) - Char.Zero : 0);
  return value;
}
