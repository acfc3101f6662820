// Matches a line against a table of steps and fills the slots. It backtracks in the order of match/matcher.ts.
import {
  blanksEnd,
  byteAt,
  Char,
  copy,
  digitsEnd,
  indexOf,
  isAscii,
  isDigit,
  isOneOf,
  isSame,
  startsWith,
} from './bytes';
import { CellStep, DigitsStep, MinuteStep, NameStep, RunStep, Step, StepKind, TextStep } from './layout/steps';
import { lineEnd } from './line';
import { GIVE_UP, greedyEnd, lazyEnd, listEnd, NO_END } from './runs';
import { sameMinuteEnd, timeDigitsEnd, timeNameEnd } from './time-steps';

/** This matcher does not remember where it has been, so a count bounds its time. */
const MAX_RETRIES = 1000;

/** Returns a positive number for a match, NO_END for a mismatch, or GIVE_UP. The line must end with `\n`. */
export function match(step: Step, at: i32): i32 {
  let previous: Step | null = null;
  let tried = 0;
  let retries = MAX_RETRIES;
  while (true) {
    const end = inline.always(nextEnd(step, at, tried));
    if (end > 0) {
      if ((load<i32>(end) & step.suffixMask) === step.suffix) {
        const next = step.next;
        if (!next) return end;
        step.slot.set(at, end);
        step.previous = previous;
        previous = step;
        at = end + step.suffixLength;
        step = next;
        tried = 0;
        continue;
      }
      tried = end;
    } else if (end === GIVE_UP) return GIVE_UP;
    else if (step.alternative) {
      step = changetype<Step>(step.alternative);
      tried = 0;
      continue;
    } else if (previous) {
      step = previous;
      previous = step.previous;
      at = step.slot.start;
      tried = step.slot.end;
      step.slot.start = 0;
    } else return NO_END;
    if (--retries < 0) return GIVE_UP;
  }
}

/** The next place at which a step that starts at `at` may end. `tried` is the last such place, or 0 at first. */
function nextEnd(step: Step, at: i32, tried: i32): i32 {
  const kind = step.kind;
  if (kind === StepKind.lazy) return lazyEnd(changetype<RunStep>(step), at, tried);
  if (kind === StepKind.greedy) return greedyEnd(changetype<RunStep>(step), at, tried);
  if (kind === StepKind.list) return listEnd(changetype<RunStep>(step), at, tried);
  if (kind === StepKind.text) return textEnd(changetype<TextStep>(step), at, tried);
  // The other kinds of step have only one end.
  if (tried) return NO_END;
  switch (kind) {
    case StepKind.sameMinute:
      return sameMinuteEnd(changetype<MinuteStep>(step), at);
    case StepKind.number:
      return numberEnd(changetype<DigitsStep>(step), at);
    case StepKind.timeDigits:
      return timeDigitsEnd(changetype<DigitsStep>(step), at);
    case StepKind.timeName:
      return timeNameEnd(changetype<NameStep>(step), at);
    case StepKind.colours:
      return coloursEnd(at);
    case StepKind.cellStart:
      return enterCell(changetype<CellStep>(step), at);
    case StepKind.cellEnd:
      return isLineEnd(at) ? changetype<CellStep>(step).cell.start + changetype<CellStep>(step).width : NO_END;
    default:
      return isLineEnd(at) ? at : NO_END;
  }
}

function isLineEnd(at: i32): bool {
  return byteAt(blanksEnd(at)) === Char.Newline;
}

function textEnd(step: TextStep, at: i32, tried: i32): i32 {
  for (let text = step.texts; text; text = text.next) {
    if (byteAt(at) !== byteAt(text.start) && text.length) continue;
    if (isSame(at, text.start, text.length) && (!tried || at + text.length < tried)) return at + text.length;
  }
  return NO_END;
}

function numberEnd(step: DigitsStep, at: i32): i32 {
  if (step.signed && (byteAt(at) === Char.Minus || byteAt(at) === Char.Plus)) at++;
  const point = digitsEnd(at, at + step.maxDigits);
  if (point - at < step.minDigits) return NO_END;
  if (!step.maxDecimals) return point;
  const hasDecimals = byteAt(point) === Char.Dot && isDigit(byteAt(point + 1));
  return hasDecimals ? digitsEnd(point + 1, point + 1 + step.maxDecimals) : NO_END;
}

/** Takes what `COLOURS` in match/ends.ts takes. */
function coloursEnd(at: i32): i32 {
  for (let count = 0; count < 16 && startsWith(at, '\x1b['); count++) {
    let end = at + 2;
    while (end < at + 34 && isOneOf(byteAt(end), '0123456789;')) end++;
    if (!startsWith(end, 'm')) break;
    at = end + 1;
  }
  return at;
}

/** Copies the cell without its padding, as a line of its own. Returns the copy's address, where matching goes on. */
function enterCell(step: CellStep, at: i32): i32 {
  if (!step.width) return at;
  let end = step.isAhead ? indexOf(Char.Newline, at, at + step.width) : at + step.width;
  if (!step.isAhead && end > lineEnd) return NO_END;
  if (!isAscii(at, end)) return GIVE_UP;
  if (step.padsLeft) while (at < end && byteAt(at) === Char.Space) at++;
  else if (!step.isAhead) while (at < end && byteAt(end - 1) === Char.Space) end--;
  store<u8>(copy(step.copy, at, end), Char.Newline);
  return step.copy;
}
