// The hash tables are larger than the processor's cache, and one read from them takes as long as splitting a record.
// So lookups wait in a queue. A first loop over it only reads their slots, and the processor does those reads at once.

export const QUEUE_LENGTH = 128;

/** The compiler would drop a read whose result is never used. It must keep this, since the module exports it. */
export let prefetched = 0;

export function prefetch(address: i32): void {
  prefetched ^= load<i32>(address);
}
