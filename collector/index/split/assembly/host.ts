// What the host, instance.ts, supplies.

/** Returns the address of the key's field, or 0 if there are too many. Keys come with their quotes, and `object` may be empty. */
export declare function fieldOf(object: i32, objectEnd: i32, key: i32, keyEnd: i32): i32;
/** Returns NaN if the JSON is no number. */
export declare function numberAt(at: i32, end: i32): f64;
/** Writes the JSON value's text to LOWERED, in lower case. Returns where it ends. */
export declare function lowerValue(at: i32, end: i32): i32;
