// Stores whole numbers from 0 to 2^32 - 1 as planes: the lowest byte of each, then the second byte of each, and so on.
// Bytes of one rank are alike, so they compress well, and planes that would hold only zeros are left out.

export function planesOf(integers: Uint32Array): Uint8Array[] {
  let bits = 0;
  for (let at = 0; at < integers.length; at++) bits |= integers[at] ?? 0;
  return Array.from({ length: Math.max(1, 4 - (Math.clz32(bits) >> 3)) }, (_, rank) => planeOf(integers, 8 * rank));
}

function planeOf(integers: Uint32Array, shift: number): Uint8Array {
  const plane = new Uint8Array(integers.length);
  for (let at = 0; at < plane.length; at++) plane[at] = (integers[at] ?? 0) >>> shift;
  return plane;
}

export function integersOf([lowest = new Uint8Array(), ...higher]: Uint8Array[]): Uint32Array {
  return higher.reduce<Uint32Array>(
    (integers, plane, rank) => addPlane(integers, plane, 8 + 8 * rank),
    new Uint32Array(lowest),
  );
}

function addPlane(integers: Uint32Array, plane: Uint8Array, shift: number): Uint32Array {
  for (let at = 0; at < plane.length; at++) integers[at] = (integers[at] ?? 0) | ((plane[at] ?? 0) << shift);
  return integers;
}
