// Where the pieces of a time end. The plain version is time/pieces.ts. The results are those of runs.ts.
import { byteAt, Char, copy, isAscii, isDigit, isSame, scanTo } from './bytes';
import { readPiece } from './host';
import { DigitsStep, MAX_NAME_BYTES, MinuteStep, NameStep } from './layout/steps';
import { GIVE_UP, NO_END } from './runs';

export function sameMinuteEnd(step: MinuteStep, at: i32): i32 {
  const length = step.last.end - step.first.start;
  // The byte after the text is compared too, since it could be one more digit.
  if (step.last.start && isSame(at, step.first.start, length + 1)) return at + length;
  // The slots now count as empty until all of the skipped steps have matched again.
  step.last.start = 0;
  return NO_END;
}

export function timeDigitsEnd(step: DigitsStep, start: i32): i32 {
  let value = 0;
  let at = start;
  for (const limit = start + step.maxDigits; at < limit; at++) {
    if (!isDigit(byteAt(at))) break;
    value = value * 10 + byteAt(at) - Char.Zero;
  }
  // Ten digits may not fit in an i32.
  if (at - start > 9) return GIVE_UP;
  if (at - start < step.minDigits || value < step.least || value > step.most) return NO_END;
  step.slot.value = value;
  return at;
}

export function timeNameEnd(step: NameStep, at: i32): i32 {
  // A character that takes one unit in JavaScript takes up to three bytes here.
  const length = step.stops ? scanTo(step.stops, at) - at : step.longest * (isAscii(at, at + step.longest) ? 1 : 3);
  if (length > MAX_NAME_BYTES) return GIVE_UP;
  if (length !== step.askedLength || !isSame(at, step.asked, length)) {
    step.askedLength = length;
    copy(step.asked, at, at + length);
    step.length = readPiece(step.piece, at, at + length, changetype<i32>(step) + i32(offsetof<NameStep>('value')));
  }
  step.slot.value = step.value;
  return step.length < 0 ? NO_END : at + step.length;
}
