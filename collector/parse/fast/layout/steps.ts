// The table that tells the module how to match a line. Both TypeScript and AssemblyScript compile this file.
// Every field is an i32, so both sides lay the fields out alike. A field that refers to something holds its address.

/** The text that a step matched. `start` is 0 if the line has no such text, or if the text is in the record already. */
export class Slot {
  start: i32 = 0;
  end: i32 = 0;
  /** The number that a piece of time stands for. */
  value: i32 = 0;
  /** One more than `value` was on the format's last line, or 0 if that line lacked the piece. */
  lastValue: i32 = 0;
  /** For an epoch time, how many of its whole digits count less than a second. For a fraction of a second, 1. */
  scale: i32 = 0;
}

export enum StepKind {
  Text,
  LazyRun,
  GreedyRun,
  ListRun,
  Number,
  TimeDigits,
  TimeName,
  Colours,
  CellStart,
  CellEnd,
  LineEnd,
}

export class Step {
  kind: StepKind = 0;
  slot: i32 = 0;
  /** Up to four literal bytes that must follow the step's own text. This saves most literals a step of their own. */
  suffix: i32 = 0;
  suffixMask: i32 = 0;
  suffixLength: i32 = 0;
  next: i32 = 0;
  /** The step to try at the same place when this one fails. */
  alternative: i32 = 0;
  /** While a line is matched: the step to go back to. */
  previous: i32 = 0;
}

export class TextStep extends Step {
  text: i32 = 0;
  length: i32 = 0;
}

/** How a run treats a byte. */
export enum ByteKind {
  Refused,
  Plain,
  OpeningBracket,
  DoubledQuote,
  Backslash,
}

export class RunStep extends Step {
  min: i32 = 0;
  /** The most bytes in a group in square brackets. */
  maxGroup: i32 = 0;
  /** A ByteKind for each of the 256 bytes. */
  kinds: i32 = 0;
  /** A byte set: where a scan through the run must stop. */
  stops: i32 = 0;
  /** A byte set: the bytes with which the next step can start. */
  followers: i32 = 0;
  /** While a list is matched: the start of the word whose ends are being tried. */
  word: i32 = 0;
}

/** For the kinds Number and TimeDigits. */
export class DigitsStep extends Step {
  minDigits: i32 = 0;
  maxDigits: i32 = 0;
  /** Number only: whether a sign may come first. */
  signed: i32 = 0;
  /** Number only: if not 0, a point and up to this many digits must follow. */
  maxDecimals: i32 = 0;
  /** TimeDigits only: the range of the value. */
  least: i32 = 0;
  most: i32 = 0;
}

/** The most bytes that a TimeNameStep remembers. */
export const MAX_NAME_BYTES = 96;

/** A month, weekday, meridiem or zone. The host reads it, and the step remembers the last answer. */
export class TimeNameStep extends Step {
  /** The number by which the host knows the piece. */
  piece: i32 = 0;
  /** The answer depends on the text up to a byte in the set `stops`, or with no set on `longest` characters. */
  stops: i32 = 0;
  longest: i32 = 0;
  /** The last text that the host was asked about. */
  asked: i32 = 0;
  askedLength: i32 = -1;
  /** The host's answer. */
  length: i32 = 0;
  value: i32 = 0;
}

/** A padded value of fixed width. The steps between CellStart and CellEnd match a copy without the padding. */
export class CellStep extends Step {
  width: i32 = 0;
  padsLeft: i32 = 0;
  copy: i32 = 0;
  /** The slot of the CellStart step, which tells the CellEnd step where the cell is in the line. */
  cell: i32 = 0;
}
