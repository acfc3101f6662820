// The tables that tell the module which formats to try, and how to write their records.
import { Slot, SlotList, Text, unset } from './slots';
import { Step } from './steps';

/** As in tokens.ts. `custom` is for a field with a `read` function, which only the general matcher can call. */
export enum Escape {
  none,
  backslash,
  json,
  doubled,
  plus,
  custom,
}

/** How to change the text in a slot before it is written. */
export class Edit {
  next: Edit = unset();
  slot: Slot = unset();
  /** If set, the text is the first item of the list in this slot. */
  list: Slot | null = null;
  escape: Escape = 0;
  /** Two lists of equal length: the texts to replace, and what replaces each. */
  from: Text = unset();
  to: Text = unset();
}

/** First come the kinds of value in record/keys.ts, and then the keys and targets that need more than their kind. */
export enum KeyKind {
  text,
  level,
  address,
  number,
  duration,
  texts,
  numbers,
  durations,
  ip,
  message,
  path,
  request,
  /** Writes nothing, but splits a request line into method, URL and protocol. */
  split,
  /** Writes the host that the call gives to lines which have none. */
  givenHost,
  /** A line that has this value goes to the general matcher. */
  unsupported,
}

/** A slot that may supply the value of a key. Of several for one key, the first that has a value wins. */
export class Key {
  next: Key = unset();
  /** Where the list goes on once this entry has won. */
  nextKey: Key = unset();
  slot: Slot = unset();
  kind: KeyKind = 0;
  /** The JSON before the value, such as `,"url":"`. */
  prefix: Text = unset();
  /** How many places a number's decimal point moves to the right. */
  shift: i32 = 0;
  /** For a key inside `fields`: the slots before this one that have the same name. */
  sameName: SlotList = unset();
}

/** The length of `{"time":"2026-03-04T05:06:`, which all records of a minute start with. */
export const MINUTE_TEXT_BYTES = 26;
export const NO_DAY = -0x7fffffff;

export class Format {
  next: Format = unset();
  /** The number by which the host knows the format. With -1, a match only shows that a longer event may start here. */
  index: i32 = -1;
  firstStep: Step = unset();
  /** The slots that a match may not fill, which must be emptied before each line. */
  optionalSlots: SlotList = unset();
  /** Whether the lines that follow only add to the message. */
  allowsJoining: i32 = 0;
  /** The edits for any line, and those for a line that has a backslash. */
  edits: Edit = unset();
  editsWithBackslash: Edit = unset();
  keys: Key = unset();
  /** The keys inside `fields`, for the values that no other key took. */
  fields: Key = unset();
  /** The parts of a split request line. */
  method: Slot = unset();
  url: Slot = unset();
  protocol: Slot = unset();
  queries: SlotList = unset();
  /** Of an envelope: the slot of a whole line inside it. */
  line: Slot = unset();
  hasTime: i32 = 0;
  /** The pieces of time that together fix the minute. With none, a record has the time of its arrival. */
  minutePieces: SlotList = unset();
  seconds: SlotList = unset();
  fractions: SlotList = unset();
  epochs: SlotList = unset();
  /** The last minute that the host worked out: the address of its text, and its day since 1970. */
  minuteText: i32 = 0;
  day: i32 = NO_DAY;
}

/** What the module needs to know for one call. */
export class Settings {
  formats: Format = unset();
  /** Whether `formats` has all of the grammar's layouts, so that a line which fails them all matches nothing. */
  hasAllLayouts: i32 = 0;
  multiline: i32 = 0;
  /** What each line is inside of, and whether it is a JSON string there or has syslog's escapes. */
  envelope: Format | null = null;
  isLineEscaped: i32 = 0;
  hasOctalEscapes: i32 = 0;
  /** Whether no line has shown yet if the stream has envelopes. */
  isWrappingUnknown: i32 = 0;
  hasColour: i32 = 0;
  hasDirectives: i32 = 0;
  isUtf8: i32 = 0;
  maxLineBytes: i32 = 0;
  hasLocator: i32 = 0;
  originEnd: i32 = 0;
  containerEnd: i32 = 0;
  /** The end of `,"host":"..."`, which follows the container's fields, and whether the site's domains lack that host. */
  givenHostEnd: i32 = 0;
  isGivenHostFiltered: i32 = 0;
  /** The milliseconds from the last whole minute to the batch's arrival. */
  arrivalInMinute: i32 = 0;
}
