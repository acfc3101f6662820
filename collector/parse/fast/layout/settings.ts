// What the module needs to know for one call. The rules at the top of steps.ts apply here too.

export class Settings {
  /** The first entry of the grammar's list of formats. */
  formats: i32 = 0;
  /** Whether the list has all of the grammar's layouts, so that a line which fails them all matches nothing. */
  hasAllLayouts: i32 = 0;
  multiline: i32 = 0;
  hasColour: i32 = 0;
  hasDirectives: i32 = 0;
  isUtf8: i32 = 0;
  maxLineBytes: i32 = 0;
  hasLocator: i32 = 0;
  originEnd: i32 = 0;
  /** The milliseconds from the last whole minute to the batch's arrival. */
  arrivalInMinute: i32 = 0;
}
