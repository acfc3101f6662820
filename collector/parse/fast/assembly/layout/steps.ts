// The table that tells the module how to match a line.
import { Slot, Text, unset } from './slots';

export enum StepKind {
  text,
  lazy,
  greedy,
  list,
  number,
  timeDigits,
  timeName,
  sameMinute,
  colours,
  cellStart,
  cellEnd,
  lineEnd,
}

export class Step {
  kind: StepKind = 0;
  slot: Slot = unset();
  /** Up to four literal bytes that must follow the step's own text. This saves most literals a step of their own. */
  suffix: i32 = 0;
  suffixMask: i32 = 0;
  suffixLength: i32 = 0;
  next: Step | null = null;
  /** The step to try at the same place when this one fails. */
  alternative: Step | null = null;
  /** While a line is matched: the step to go back to. */
  previous: Step | null = null;
}

/** Takes one of several texts, which are listed from the longest to the shortest. */
export class TextStep extends Step {
  texts: Text = unset();
}

/** How a run treats a byte. A `long` byte starts a UTF-8 character, an escape, or a group in brackets or quotes. */
export enum ByteKind {
  refused,
  single,
  long,
}

export class RunStep extends Step {
  min: i32 = 0;
  pairsQuotes: i32 = 0;
  /** The most bytes in a group in square brackets. */
  maxGroup: i32 = 0;
  /** The addresses of two tables of 256 bytes: each byte's ByteKind, and whether the next step can start with it. */
  kinds: i32 = 0;
  followers: i32 = 0;
  /** The address of the set of bytes at which a scan must stop. */
  stops: i32 = 0;
  /** While a list is matched: the start of the word whose ends are being tried. */
  word: i32 = 0;
}

export class DigitsStep extends Step {
  minDigits: i32 = 0;
  maxDigits: i32 = 0;
  /** For `number`: whether a sign may come first. If `maxDecimals` is not 0, a point and decimals must follow. */
  signed: i32 = 0;
  maxDecimals: i32 = 0;
  /** For `timeDigits`: the range of the value. */
  least: i32 = 0;
  most: i32 = 0;
}

export const MAX_NAME_BYTES = 96;

/** A month, weekday, meridiem or zone. The host reads it, and knows it by the number `piece`. */
export class NameStep extends Step {
  piece: i32 = 0;
  /** The answer depends on the text up to a byte in the set `stops`, or with no set on `longest` characters. */
  stops: i32 = 0;
  longest: i32 = 0;
  /** A copy of the last text that the host was asked about, and the host's answer. */
  asked: i32 = 0;
  askedLength: i32 = -1;
  length: i32 = 0;
  value: i32 = 0;
}

/**
 * Skips the steps from a time's first piece to its minute if the text is what their slots hold from an earlier line.
 * The slots point into that line, so a line must not be overwritten during a call.
 */
export class MinuteStep extends Step {
  first: Slot = unset();
  last: Slot = unset();
}

/** A padded value of fixed width. The steps between `cellStart` and `cellEnd` match a copy without the padding. */
export class CellStep extends Step {
  width: i32 = 0;
  padsLeft: i32 = 0;
  /** The cell has no padding, and may be cut short by the line's end. With a width of 0 the line itself is matched. */
  isAhead: i32 = 0;
  copy: i32 = 0;
  /** For `cellEnd`: the slot of the `cellStart` step, which says where the cell is in the line. */
  cell: Slot = unset();
}
