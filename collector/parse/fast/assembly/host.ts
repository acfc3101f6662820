// What the host, fast-path.ts, supplies: the settings of the call, and the functions that need JavaScript.
import { SETTINGS } from './layout/addresses';
import { Settings } from './layout/formats';

export const settings = changetype<Settings>(SETTINGS);

/** Returns the length of the name or zone that starts the text, or -1. Stores its number at the address `value`. */
export declare function readPiece(piece: i32, at: i32, end: i32, value: i32): i32;
/** Works out the minute from the format's slots and stores its text. Returns the day since 1970, or NO_DAY. */
export declare function readMinute(format: i32, milliseconds: i32, text: i32): i32;
/** These two write the `geo` key. They return the end of what they wrote, or 0 if it does not fit. */
export declare function locateIPv4(out: i32, address: i32): i32;
export declare function locateText(out: i32, at: i32, end: i32): i32;
