// The one memory in which all generated code works. Calls never overlap, so they can share it.

const KIB = 1024;
const PAGE = 64 * KIB;

/** A call's lines start within this many bytes. */
export const MAX_INPUT_BYTES = 1024 * KIB;
/** A call stops once it has written this much: enough for a default batch of usual lines. */
export const FULL_BYTES = 2048 * KIB;
/** A longer line or event goes to the general matcher. With this bound, the areas below need no checks. */
export const MAX_FAST_BYTES = 64 * KIB;
export const MAX_SLOTS = 256;

/** A slot holds where its text starts, or 0 with none; where it ends; and a piece of time's value plus one. */
export const SLOT = { start: 0, end: 4, value: 8, size: 16 } as const;

/** No area starts at 0, which stands for no address. */
let used = 64;

function area(size: number): { start: number; size: number } {
  const start = used;
  // Vectors read and write a little past an end.
  used += size + KIB;
  return { start, size };
}

export const SLOTS = area(MAX_SLOTS * SLOT.size);
/** The running format's constants, and what it remembers from line to line. */
export const IMAGE = area(128 * KIB);
export const ORIGIN = area(16 * KIB);
/** Each with its length in the byte before it, and a 0 after the last. */
export const DOMAINS = area(64 * KIB);
/** A line's values with their escapes undone, which at most doubles them. */
export const SCRATCH = area(2 * MAX_FAST_BYTES);
export const INPUT = area(MAX_INPUT_BYTES + MAX_FAST_BYTES);
/** With room for a last record in which each byte became six, and which has all of the image's names. */
export const RECORDS = area(FULL_BYTES + 1024 * KIB);

/** Node has no WebAssembly with `--jitless`, and can't reserve its memory under a limit on address space. */
function allocate(): WebAssembly.Memory | undefined {
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(used / PAGE) });
  } catch {
    return undefined;
  }
}

export const WASM_MEMORY = allocate();
export const MEMORY = Buffer.from(WASM_MEMORY?.buffer ?? new ArrayBuffer(used));

export function slotAddress(slot: number, part: keyof typeof SLOT): number {
  return SLOTS.start + slot * SLOT.size + SLOT[part];
}
