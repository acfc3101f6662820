// Stores whole numbers from 0 to 2^32 - 1 as planes: the lowest byte of each, then the second byte of each, and so on.
// Bytes of one rank are alike, so they compress well, and planes that would hold only zeros are left out.

export type Integers = Uint8Array | Uint32Array;

export function planesOf(integers: Integers): Uint8Array[] {
  let bits = 0;
  for (let at = 0; at < integers.length; at++) bits |= integers[at] ?? 0;
  return Array.from({ length: Math.max(1, 4 - (Math.clz32(bits) >> 3)) }, (_, rank) => {
    const plane = new Uint8Array(integers.length);
    for (let at = 0; at < plane.length; at++) plane[at] = (integers[at] ?? 0) >>> (8 * rank);
    return plane;
  });
}

export function integersOf([lowest = new Uint8Array(), ...higher]: Uint8Array[]): Integers {
  if (higher.length === 0) return lowest;
  const integers = new Uint32Array(lowest);
  for (const [rank, plane] of higher.entries()) {
    const shift = 8 * rank + 8;
    for (let at = 0; at < plane.length; at++) integers[at] = (integers[at] ?? 0) | ((plane[at] ?? 0) << shift);
  }
  return integers;
}
