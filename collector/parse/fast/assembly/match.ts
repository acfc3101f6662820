// Matches a line against a table of steps and fills the slots. It backtracks in the order of match/matcher.ts.
import {
  CellStep,
  DigitsStep,
  MAX_NAME_BYTES,
  RunStep,
  Slot,
  Step,
  StepKind,
  TextStep,
  TimeNameStep,
} from '../layout/steps';
import { blanksEnd, byteAt, Char, copy, digitsEnd, isAscii, isDigit, isSame, scanTo, startsWith } from './bytes';
import { readPiece } from './host';
import { lineEnd } from './line';
import { GIVE_UP, greedyEnd, lazyEnd, listEnd, NO_END } from './runs';

/** This matcher does not remember where it has been, so a count bounds its time. */
const MAX_RETRIES = 1000;

export enum Outcome {
  Mismatch,
  Match,
  Undecided,
}

/** The line must end with `\n`. After a mismatch, every slot that was filled is empty again. */
export function match(first: i32, at: i32): Outcome {
  let step = changetype<Step>(first);
  let previous = 0;
  let tried = 0;
  let retries = MAX_RETRIES;
  while (true) {
    const end = nextEnd(step, at, tried);
    if (end > 0) {
      if ((load<i32>(end) & step.suffixMask) === step.suffix) {
        if (!step.next) return Outcome.Match;
        const slot = changetype<Slot>(step.slot);
        slot.start = at;
        slot.end = end;
        step.previous = previous;
        previous = changetype<i32>(step);
        at = end + step.suffixLength;
        step = changetype<Step>(step.next);
        tried = 0;
        continue;
      }
      tried = end;
    } else if (end === GIVE_UP) return Outcome.Undecided;
    else if (step.alternative) {
      step = changetype<Step>(step.alternative);
      tried = 0;
      continue;
    } else if (!previous) return Outcome.Mismatch;
    else {
      step = changetype<Step>(previous);
      previous = step.previous;
      const slot = changetype<Slot>(step.slot);
      at = slot.start;
      tried = slot.end;
      slot.start = 0;
    }
    if (--retries < 0) return Outcome.Undecided;
  }
}

/** The next place at which a step that starts at `at` may end. `tried` is the last such place, or 0 at first. */
function nextEnd(step: Step, at: i32, tried: i32): i32 {
  const kind = step.kind;
  if (kind === StepKind.LazyRun) return lazyEnd(changetype<RunStep>(step), at, tried);
  if (kind === StepKind.GreedyRun) return greedyEnd(changetype<RunStep>(step), at, tried);
  if (kind === StepKind.ListRun) return listEnd(changetype<RunStep>(step), at, tried);
  // The other kinds of step have only one end.
  if (tried) return NO_END;
  switch (kind) {
    case StepKind.Text: {
      const text = changetype<TextStep>(step);
      return isSame(at, text.text, text.length) ? at + text.length : NO_END;
    }
    case StepKind.Number:
      return numberEnd(changetype<DigitsStep>(step), at);
    case StepKind.TimeDigits:
      return timeDigitsEnd(changetype<DigitsStep>(step), at);
    case StepKind.TimeName:
      return timeNameEnd(changetype<TimeNameStep>(step), at);
    case StepKind.Colours:
      return coloursEnd(at);
    case StepKind.CellStart:
      return enterCell(changetype<CellStep>(step), at);
    case StepKind.CellEnd: {
      const cell = changetype<CellStep>(step);
      return isLineEnd(at) ? changetype<Slot>(cell.cell).start + cell.width : NO_END;
    }
    default:
      return isLineEnd(at) ? at : NO_END;
  }
}

function isLineEnd(at: i32): bool {
  return byteAt(blanksEnd(at)) === Char.Newline;
}

function numberEnd(step: DigitsStep, at: i32): i32 {
  if (step.signed && (byteAt(at) === Char.Minus || byteAt(at) === Char.Plus)) at++;
  const point = digitsEnd(at, at + step.maxDigits);
  if (point - at < step.minDigits) return NO_END;
  if (!step.maxDecimals) return point;
  const hasDecimals = byteAt(point) === Char.Dot && isDigit(byteAt(point + 1));
  return hasDecimals ? digitsEnd(point + 1, point + 1 + step.maxDecimals) : NO_END;
}

function timeDigitsEnd(step: DigitsStep, start: i32): i32 {
  let value = 0;
  let at = start;
  for (; at < start + step.maxDigits && isDigit(byteAt(at)); at++) value = value * 10 + byteAt(at) - Char.Zero;
  // Ten digits may not fit in an i32.
  if (at - start > 9) return GIVE_UP;
  if (at - start < step.minDigits || value < step.least || value > step.most) return NO_END;
  changetype<Slot>(step.slot).value = value;
  return at;
}

function timeNameEnd(step: TimeNameStep, at: i32): i32 {
  // A character that takes one unit in JavaScript takes up to three bytes here.
  const length = step.stops ? scanTo(step.stops, at) - at : step.longest * (isAscii(at, at + step.longest) ? 1 : 3);
  if (length > MAX_NAME_BYTES) return GIVE_UP;
  if (length !== step.askedLength || !isSame(at, step.asked, length)) {
    step.askedLength = length;
    copy(step.asked, at, at + length);
    step.length = readPiece(step.piece, at, at + length, changetype<i32>(step) + i32(offsetof<TimeNameStep>('value')));
  }
  changetype<Slot>(step.slot).value = step.value;
  return step.length < 0 ? NO_END : at + step.length;
}

/** Takes what `COLOURS` in match/ends.ts takes. */
function coloursEnd(at: i32): i32 {
  for (let count = 0; count < 16 && startsWith(at, '\x1b['); count++) {
    let end = at + 2;
    while (end < at + 34 && (isDigit(byteAt(end)) || byteAt(end) === Char.Semicolon)) end++;
    if (!startsWith(end, 'm')) break;
    at = end + 1;
  }
  return at;
}

/** Copies the cell without its padding, as a line of its own. Returns the copy's address, where matching goes on. */
function enterCell(step: CellStep, at: i32): i32 {
  let end = at + step.width;
  if (end > lineEnd) return NO_END;
  if (!isAscii(at, end)) return GIVE_UP;
  if (step.padsLeft) while (at < end && byteAt(at) === Char.Space) at++;
  else while (at < end && byteAt(end - 1) === Char.Space) end--;
  store<u8>(copy(step.copy, at, end), Char.Newline);
  return step.copy;
}
