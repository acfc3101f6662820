// Where a run of characters may end. The ends come in the order of match/matcher.ts and match/ends.ts.
// `tried` is the end that was tried last, or 0 at first. The result is the next end, NO_END or GIVE_UP.
import { byteAt, Char, indexOf, isAscii, isOneOf, scanTo, startsWith } from './bytes';
import { ByteKind, RunStep } from './layout/steps';
import { lineEnd } from './line';
import { isContinuation } from './text';

export const NO_END = 0;
/** Only the general matcher can tell whether the line matches. */
export const GIVE_UP = -1;

export function lazyEnd(step: RunStep, start: i32, tried: i32): i32 {
  const at = tried ? advance(step, tried) : inline.always(shortestEnd(step, start));
  return at > 0 ? scanTo(step.stops, at) : at;
}

export function greedyEnd(step: RunStep, start: i32, tried: i32): i32 {
  const shortest = shortestEnd(step, start);
  if (shortest <= 0) return shortest;
  let at = tried ? tried - 1 : scanTo(step.stops, shortest);
  if (!tried && byteAt(step.kinds + byteAt(at)) !== ByteKind.refused) return GIVE_UP;
  for (; at >= shortest; at--) if (byteAt(step.followers + byteAt(at)) && !isContinuation(at)) return at;
  return NO_END;
}

/** Tries the list's last word first, and within a word the nearest end first. */
export function listEnd(step: RunStep, start: i32, tried: i32): i32 {
  if (!tried) step.word = i32.MAX_VALUE;
  let at = tried && !separatorLength(tried) ? advance(step, tried) : NO_END;
  while (at === NO_END && step.word > start) {
    step.word = lastWordBefore(step, start, step.word);
    at = step.word === GIVE_UP ? GIVE_UP : advance(step, step.word);
  }
  return at > 0 ? scanTo(step.stops, at) : at;
}

function lastWordBefore(step: RunStep, start: i32, limit: i32): i32 {
  let word = start;
  let at = advance(step, start);
  while (at > 0) {
    at = scanTo(step.stops, at);
    const separator = separatorLength(at);
    if (separator && at + separator >= limit) break;
    if (separator) word = at + separator;
    at = advance(step, at + separator);
  }
  return at === GIVE_UP ? GIVE_UP : word;
}

function separatorLength(at: i32): i32 {
  return startsWith(at, ', ') ? 2 : startsWith(at, ' : ') ? 3 : 0;
}

function shortestEnd(step: RunStep, at: i32): i32 {
  if (step.min <= 1) return step.min ? inline.always(advance(step, at)) : at;
  const limit = at + step.min;
  // Beyond ASCII, the general matcher counts a width in units that are not bytes.
  if (!isAscii(at, limit)) return GIVE_UP;
  while (at > 0 && at < limit) at = advance(step, at);
  return at;
}

/** The end of the character, escaped pair or bracketed group that the run takes at this place. */
function advance(step: RunStep, at: i32): i32 {
  const kind = byteAt(step.kinds + byteAt(at));
  return kind === ByteKind.single ? at + 1 : kind === ByteKind.long ? longEnd(step, at) : NO_END;
}

function longEnd(step: RunStep, at: i32): i32 {
  const byte = byteAt(at);
  if (byte >= 0x80) return at + (byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4);
  if (byte === Char.Backslash) return at + (isOneOf(byteAt(at + 1), '"\\') ? 2 : 1);
  if (byte === Char.Quote && step.pairsQuotes) {
    const close = indexOf(Char.Quote, at + 1, lineEnd);
    return close < lineEnd ? close + 1 : NO_END;
  }
  if (byte === Char.Quote) return byteAt(at + 1) === Char.Quote ? at + 2 : NO_END;
  for (let depth = 0, limit = at + step.maxGroup; at < limit; at++) {
    if (byteAt(at) === Char.Newline) return NO_END;
    if (byteAt(at) === Char.OpenBracket) depth++;
    if (byteAt(at) === Char.CloseBracket && --depth === 0) return at + 1;
  }
  return GIVE_UP;
}
