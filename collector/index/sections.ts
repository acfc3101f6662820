// The ways in which a section of a part's file is packed. Unpacking takes time in every query that reads the section, so
// a smaller form is used only if it saves much.
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';

/** With `1 bit`, `2 bits` and `4 bits`, several small numbers share a byte, the first in its lowest bits. The length is a multiple of 4. */
export type Packing = 'none' | 'deflate' | '1 bit' | '2 bits' | '4 bits';

export interface Packed {
  packing: Packing;
  bytes: Uint8Array;
}

const LEVEL = 3;
/** Deflate is used if it leaves at most this share of what the quicker form takes. */
const WORTHWHILE_SHARE = 0.4;

/** Undefined unless it saves much against the quicker form, which has `quickLength` bytes. */
function deflated(bytes: Uint8Array, strategy: number, quickLength: number): Packed | undefined {
  const packed = deflateRawSync(bytes, { level: LEVEL, strategy });
  return packed.length <= WORTHWHILE_SHARE * quickLength ? { packing: 'deflate', bytes: packed } : undefined;
}

export function packText(bytes: Uint8Array): Packed {
  return deflated(bytes, constants.Z_DEFAULT_STRATEGY, bytes.length) ?? { packing: 'none', bytes };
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
  const bits = allBits < 2 ? 1 : allBits < 4 ? 2 : allBits < 16 ? 4 : 8;
  const quickLength = (plane.length * bits) / 8;
  const small = runs < quickLength / 2 ? deflated(plane, constants.Z_RLE, quickLength) : undefined;
  if (small) return small;
  return bits === 8
    ? { packing: 'none', bytes: plane }
    : { packing: bits === 1 ? '1 bit' : `${bits} bits`, bytes: packBits(plane, bits) };
}

function packBits(plane: Uint8Array, bits: number): Uint8Array {
  const words = new Int32Array(Math.ceil((plane.length * bits) / 32));
  for (let index = 0, at = 0; index < words.length; index++) {
    let word = 0;
    for (let shift = 0; shift < 32 && at < plane.length; shift += bits) word |= (plane[at++] ?? 0) << shift;
    words[index] = word;
  }
  return new Uint8Array(words.buffer);
}

const spreadPairs = (byte: number): number => (byte | (byte << 6) | (byte << 12) | (byte << 18)) & 0x03030303;

/** These three spread the numbers in a word of 32 bits over several such words, one number to a byte. */
function unpackOneBit(bytes: Buffer): ArrayBuffer {
  const spread = new Int32Array(2 * bytes.length);
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    spread[2 * at] = ((byte & 0xf) * 0x204081) & 0x01010101;
    spread[2 * at + 1] = ((byte >> 4) * 0x204081) & 0x01010101;
  }
  return spread.buffer;
}

function unpackTwoBits(words: Int32Array): ArrayBuffer {
  const spread = new Int32Array(4 * words.length);
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? 0;
    spread[4 * at] = spreadPairs(word & 0xff);
    spread[4 * at + 1] = spreadPairs((word >> 8) & 0xff);
    spread[4 * at + 2] = spreadPairs((word >> 16) & 0xff);
    spread[4 * at + 3] = spreadPairs(word >>> 24);
  }
  return spread.buffer;
}

function unpackFourBits(words: Int32Array): ArrayBuffer {
  const spread = new Int32Array(2 * words.length);
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? 0;
    const low = (word & 0xff) | ((word & 0xff00) << 8);
    const high = ((word >> 16) & 0xff) | ((word >>> 24) << 16);
    spread[2 * at] = (low | (low << 4)) & 0x0f0f0f0f;
    spread[2 * at + 1] = (high | (high << 4)) & 0x0f0f0f0f;
  }
  return spread.buffer;
}

const wordsOf = ({ buffer, byteOffset, length }: Buffer): Int32Array => new Int32Array(buffer, byteOffset, length / 4);

/** `size` is the section's length before it was packed. */
export function unpack(packing: Packing, bytes: Buffer, size: number): Buffer {
  switch (packing) {
    case 'none':
      return bytes;
    case 'deflate':
      return inflateRawSync(bytes, { chunkSize: Math.max(size + 1, constants.Z_MIN_CHUNK) });
    case '1 bit':
      return Buffer.from(unpackOneBit(bytes), 0, size);
    case '2 bits':
      return Buffer.from(unpackTwoBits(wordsOf(bytes)), 0, size);
    case '4 bits':
      return Buffer.from(unpackFourBits(wordsOf(bytes)), 0, size);
  }
}
