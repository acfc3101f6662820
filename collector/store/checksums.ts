// Checksums of a plain segment's bytes, a block of whole lines at a time. The journal keeps them until gzip's own take over.
import { crcOf } from '../../shared/crc/crc.ts';
import { BLOCK_BYTES, type Checksum, NEWLINE } from './segment.ts';

/** Bytes with their CRC-32. */
export interface Slice {
  length: number;
  crc: number;
}

/** Slices are joined into blocks, so a block lacks at most this much of its full size. */
const SLICE_BYTES = BLOCK_BYTES / 4;
const POLYNOMIAL = 0xedb88320;

/** The product of two polynomials modulo the CRC's. The highest bit stands for x to the power of 0. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (let bits = a, term = b; bits !== 0; bits <<= 1, term = (term >>> 1) ^ (term & 1 ? POLYNOMIAL : 0)) {
    if (bits & 0x80000000) product ^= term;
  }
  return product;
}

/** At index n, the factor that moves a CRC past 2 to the power of n bytes. */
const SHIFTS = [0x00800000];
for (let last = SHIFTS[0] as number; SHIFTS.length < 32; SHIFTS.push(last)) last = multiply(last, last);

/** The CRC of some bytes and then the slice's, with no second pass over either. */
export function crcWith(crc: number, slice: Slice): number {
  let shifted = crc;
  for (let bits = slice.length, n = 0; bits > 0; bits >>>= 1, n++) {
    if (bits & 1) shifted = multiply(SHIFTS[n] as number, shifted);
  }
  return (shifted ^ slice.crc) >>> 0;
}

/** Cuts whole lines into slices of whole lines. */
export function slicesOf(lines: Buffer): Slice[] {
  const slices: Slice[] = [];
  for (let start = 0, end = 0; start < lines.length; start = end) {
    end = lines.indexOf(NEWLINE, start + SLICE_BYTES) + 1 || lines.length;
    slices.push({ length: end - start, crc: crcOf(lines.subarray(start, end)) });
  }
  return slices;
}

/** The blocks that are new or have grown when the slices are written at `offset`, after the block `last`. */
export function blocksAfter(last: Checksum | undefined, offset: number, slices: Slice[]): Checksum[] {
  const blocks: Checksum[] = [];
  let block: Checksum = last?.[1] === offset ? last : [offset, offset, 0];
  for (const slice of slices) {
    const [from, to, crc] = block;
    const fits = to - from + slice.length <= BLOCK_BYTES;
    if (fits) blocks.pop();
    block = fits ? [from, to + slice.length, crcWith(crc, slice)] : [to, to + slice.length, slice.crc];
    blocks.push(block);
  }
  return blocks;
}

/** A segment's checksums once `blocksAfter` has given these. */
export function withBlocks(checksums: Checksum[], blocks: Checksum[]): Checksum[] {
  const start = blocks[0]?.[0] ?? Number.POSITIVE_INFINITY;
  return checksums.filter(([, to]) => to <= start).concat(blocks);
}
