// Where everything lies in the WebAssembly memory. Both TypeScript and AssemblyScript compile this file.
// Calls never overlap, so all parsers share this one memory. No area starts at 0, which means "no address".

const KIB = 1024;
/** Vector instructions read and write a little past the end of an area. */
const GAP = KIB;

/** The lines of one call start within this many bytes. */
export const MAX_INPUT_BYTES = 1024 * KIB;
/** A call stops once it has written this much: enough for a default batch of usual lines. */
export const FULL_BYTES = 2048 * KIB;
/** A longer line or event goes to the general matcher. With this bound, writes to the areas below need no checks. */
export const MAX_FAST_BYTES = 64 * KIB;

/** The module's own constants and buffers lie below this address. */
export const SETTINGS = 16 * KIB;
/** Eight bytes for each ASCII character: how JSON writes the character, and in the last byte the length of that. */
export const JSON_ESCAPES = SETTINGS + KIB;
/** The origin's keys as JSON, then the fields that its file's path gives, and then its given host. */
export const ORIGIN = JSON_ESCAPES + KIB + GAP;
export const ORIGIN_SIZE = 16 * KIB;
/** The fields of the current line's envelope, as JSON. */
export const CHANNEL = ORIGIN + ORIGIN_SIZE + GAP;
export const CHANNEL_SIZE = 4 * KIB;
/** The site's domains. Each has its length in the byte before it, and a 0 follows the last. */
export const DOMAINS = CHANNEL + CHANNEL_SIZE + GAP;
export const DOMAINS_SIZE = 64 * KIB;
/** The tables of the grammar in use. */
export const TABLES = DOMAINS + DOMAINS_SIZE + GAP;
export const TABLES_SIZE = 256 * KIB;
/** The values of one line after unescaping, which at most doubles their length. */
export const UNESCAPED = TABLES + TABLES_SIZE + GAP;
export const INPUT = UNESCAPED + 2 * MAX_FAST_BYTES + GAP;
export const INPUT_SIZE = MAX_INPUT_BYTES + MAX_FAST_BYTES;
/** Lines that were taken out of JSON, each at the place that it has in INPUT. */
export const UNWRAPPED = INPUT + INPUT_SIZE + GAP;
/** The output. It has room for a last record in which each byte became six, and which has every name in the tables. */
export const RECORDS = UNWRAPPED + INPUT_SIZE + GAP;
export const RECORDS_SIZE = FULL_BYTES + 1024 * KIB + TABLES_SIZE;
export const MEMORY_SIZE = RECORDS + RECORDS_SIZE + GAP;
