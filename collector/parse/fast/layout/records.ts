// The tables that tell the module how to write a record. The rules at the top of steps.ts apply here too.
// Entries that have a `next` form a linked list. A "slot list" is an array of slot addresses that ends with 0.

export enum Escape {
  None,
  Backslash,
  Json,
  Doubled,
  Plus,
}

/** How to clean the text in a slot before it is written. */
export class Field {
  next: i32 = 0;
  slot: i32 = 0;
  /** If not 0, the field's text is the first item of the list in this slot. */
  listSlot: i32 = 0;
  escape: Escape = 0;
  replacements: i32 = 0;
}

export class Replacement {
  next: i32 = 0;
  text: i32 = 0;
  length: i32 = 0;
  /** The new text. 0 makes the value absent. */
  start: i32 = 0;
  end: i32 = 0;
}

export enum KeyKind {
  Text,
  Message,
  Level,
  Ip,
  Host,
  Number,
  Texts,
  Numbers,
  /** A path, to which any query is added. */
  Path,
  /** Writes nothing: it splits a request line into its three parts. */
  SplitRequest,
  /** A request line that is written whole, unless one was split. */
  WholeRequest,
  /** A line that has this value goes to the general matcher. */
  Unsupported,
}

/** A slot that may supply the value of a record's key. Of several for one key, the first with a text wins. */
export class Key {
  next: i32 = 0;
  /** Where the list goes on once this entry has won. */
  nextKey: i32 = 0;
  slot: i32 = 0;
  kind: KeyKind = 0;
  /** The JSON before the value, such as `,"url":"`. */
  prefix: i32 = 0;
  prefixEnd: i32 = 0;
  /** How many places a number's decimal point moves to the right. */
  shift: i32 = 0;
}

/** A slot whose text goes into the record's `fields` if no key took it. */
export class Extra {
  next: i32 = 0;
  slot: i32 = 0;
  prefix: i32 = 0;
  prefixEnd: i32 = 0;
  /** A slot list: the earlier entries that have the same name. */
  sameName: i32 = 0;
}

/** The length of `{"time":"2026-03-04T05:06:`, which all records of a minute start with. */
export const MINUTE_TEXT_BYTES = 26;
/** The host's answer when it can't work out a minute. */
export const NO_DAY = -0x7fffffff;

export class Format {
  next: i32 = 0;
  /** The number by which the host knows the format. */
  index: i32 = 0;
  firstStep: i32 = 0;
  /** A slot list: the slots to empty before each line. */
  slots: i32 = 0;
  /** If 0, the format only recognises the first line of a longer event, which the general matcher must read. */
  makesRecord: i32 = 0;
  /** Whether the lines that follow only add to the message. */
  allowsJoining: i32 = 0;
  fields: i32 = 0;
  keys: i32 = 0;
  extras: i32 = 0;
  /** The slots for the parts of a request line. */
  method: i32 = 0;
  url: i32 = 0;
  protocol: i32 = 0;
  /** Slot lists. `minutePieces` has the pieces of time that together fix the minute. */
  queries: i32 = 0;
  minutePieces: i32 = 0;
  seconds: i32 = 0;
  fractions: i32 = 0;
  epochs: i32 = 0;
  hasTime: i32 = 0;
  /** The last minute that the host worked out: its text, and its day since 1970. */
  minuteText: i32 = 0;
  day: i32 = NO_DAY;
}
