// The ways in which a section of a part's file is packed. Unpacking takes time in every query that reads the section, so
// a smaller form is used only if it saves much.
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';

/** With `2 bits` and `4 bits`, several small numbers share a byte, the first in its lowest bits. */
export type Packing = 'none' | 'deflate' | '2 bits' | '4 bits';

export interface Packed {
  packing: Packing;
  bytes: Uint8Array;
}

const LEVEL = 3;
/** Deflate is used if it leaves at most this share of what the quicker form takes. */
const WORTHWHILE_SHARE = 0.4;

/** For each byte, the numbers that it holds, as the bytes of one integer. */
const spread = (bits: number, byte: number): number[] =>
  Array.from({ length: 8 / bits }, (_, at) => (byte >> (bits * at)) & ((1 << bits) - 1));
const tableOf = (bits: number): ArrayBuffer =>
  Uint8Array.from(Array.from({ length: 256 }, (_, byte) => spread(bits, byte)).flat()).buffer;
const FOURS = new Uint32Array(tableOf(2));
const PAIRS = new Uint16Array(tableOf(4));

function smaller(quick: Packed, bytes: Uint8Array, strategy: number): Packed {
  const deflated = deflateRawSync(bytes, { level: LEVEL, strategy });
  return deflated.length <= WORTHWHILE_SHARE * quick.bytes.length ? { packing: 'deflate', bytes: deflated } : quick;
}

export function packText(bytes: Uint8Array): Packed {
  return smaller({ packing: 'none', bytes }, bytes, constants.Z_DEFAULT_STRATEGY);
}

/** A plane compresses only if it has long runs of one byte, so deflate is tried only then, and looks for nothing else. */
export function packPlane(plane: Uint8Array): Packed {
  let allBits = 0;
  let runs = 0;
  for (let at = 0, before = 0, end = plane.length; at < end; at++) {
    const byte = plane[at] ?? 0;
    allBits |= byte;
    runs += ((byte ^ before) + 0xff) >> 8;
    before = byte;
  }
  const bits = allBits < 4 ? 2 : allBits < 16 ? 4 : 8;
  const isWorthTrying = runs < (plane.length * bits) / 16;
  const quick: Packed =
    bits === 8 ? { packing: 'none', bytes: plane } : { packing: `${bits} bits`, bytes: packBits(plane, bits) };
  return isWorthTrying ? smaller(quick, plane, constants.Z_RLE) : quick;
}

function packBits(plane: Uint8Array, bits: number): Uint8Array {
  const bytes = new Uint8Array(Math.ceil((plane.length * bits) / 8));
  for (let at = 0, bit = 0; at < plane.length; at++, bit += bits)
    bytes[bit >> 3] = (bytes[bit >> 3] ?? 0) | ((plane[at] ?? 0) << (bit & 7));
  return bytes;
}

function unpackFours(bytes: Uint8Array, table: Uint32Array): ArrayBuffer {
  const fours = new Uint32Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) fours[at] = table[bytes[at] ?? 0] ?? 0;
  return fours.buffer;
}

function unpackPairs(bytes: Uint8Array, table: Uint16Array): ArrayBuffer {
  const pairs = new Uint16Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) pairs[at] = table[bytes[at] ?? 0] ?? 0;
  return pairs.buffer;
}

/** `size` is the section's length before it was packed. */
export function unpack(packing: Packing, bytes: Buffer, size: number): Buffer {
  switch (packing) {
    case 'none':
      return bytes;
    case 'deflate':
      return inflateRawSync(bytes, { chunkSize: Math.max(size + 1, constants.Z_MIN_CHUNK) });
    case '2 bits':
      return Buffer.from(unpackFours(bytes, FOURS), 0, size);
    case '4 bits':
      return Buffer.from(unpackPairs(bytes, PAIRS), 0, size);
  }
}
