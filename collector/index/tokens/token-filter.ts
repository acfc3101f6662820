// Says which chunks of a part may hold a token. It never misses a chunk, and wrongly names one in about 2,000.
//
// It is a Golomb-coded set, which is a fifth smaller than a Bloom filter and needs one small read for a token. A key's
// hash picks a page and a bucket in it. A bucket has a position for each chunk, and one more that stands for them all.
// A page lists the positions that are taken, each as its distance from the one before, in a Rice code.
import { viewOf } from '../../store/record-json.ts';
import type { TokenTable } from './token-table.ts';

/** About one position in so many is taken. It is the rate of wrong answers, and each doubling costs a bit a token. */
const MEAN_DISTANCE = 2048;
/** A distance's code is these low bits as they are, then a 0 for each unit of the rest, then a 1. */
const LOW_BITS = 10;
const POSITIONS_IN_PAGE = 512;
/** A token that is in more chunks than this counts as being in all. */
const MAX_LISTED_CHUNKS = 8;
/** A page ends with so many zeros that four bytes can be read at each of its codes. */
const PADDING = 4;

/** MurmurHash3's last step, after which every bit depends on all of the key's. */
function mix(key: number): number {
  let hash = Math.imul(key ^ (key >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

function countBits(word: number): number {
  let count = 0;
  for (let rest = word; rest !== 0; rest &= rest - 1) count++;
  return count;
}

export class FilterShape {
  private readonly bucketsInPage: number;

  constructor(
    readonly pages: number,
    readonly chunks: number,
  ) {
    this.bucketsInPage = Math.ceil((POSITIONS_IN_PAGE * MEAN_DISTANCE) / (chunks + 1));
  }

  pageOf(key: number): number {
    return Math.floor((mix(key) * this.pages) / 2 ** 32);
  }

  /** The position of the first chunk in the key's bucket. */
  bucketOf(key: number): number {
    return Math.floor((mix(~key) * this.bucketsInPage) / 2 ** 32) * (this.chunks + 1);
  }
}

function encodePage(positions: Int32Array): Uint8Array {
  const bits = positions.length * (LOW_BITS + 1) + ((positions.at(-1) ?? 0) >> LOW_BITS);
  const page = new Uint8Array(Math.ceil(bits / 8) + PADDING);
  const view = viewOf(page);
  const write = (bit: number, value: number): void =>
    view.setInt32(bit >> 3, view.getUint8(bit >> 3) | (value << (bit & 7)), true);
  for (let at = 0, bit = 0, before = 0; at < positions.length; before = positions[at++] ?? 0) {
    const distance = (positions[at] ?? 0) - before;
    write(bit, distance & ((1 << LOW_BITS) - 1));
    bit += LOW_BITS + (distance >> LOW_BITS);
    write(bit++, 1);
  }
  return page;
}

/** Returns the pages. */
export function buildFilter(table: TokenTable, chunks: number): Uint8Array[] {
  const listed = (low: number, high: number): number => countBits(low) + countBits(high);
  const taken = (count: number): number => (count > MAX_LISTED_CHUNKS ? 1 : count);
  let total = 0;
  table.forEach((_key, low, high) => {
    total += taken(listed(low, high));
  });
  const shape = new FilterShape(Math.max(1, Math.ceil(total / POSITIONS_IN_PAGE)), chunks);

  // `next` first counts each page's positions, and then says where the page's next one goes in `positions`.
  const next = new Int32Array(shape.pages + 1);
  table.forEach((key, low, high) => {
    const after = shape.pageOf(key) + 1;
    next[after] = (next[after] ?? 0) + taken(listed(low, high));
  });
  for (let page = 1; page <= shape.pages; page++) next[page] = (next[page] ?? 0) + (next[page - 1] ?? 0);
  const positions = new Int32Array(total);
  table.forEach((key, low, high) => {
    const page = shape.pageOf(key);
    const bucket = shape.bucketOf(key);
    let at = next[page] ?? 0;
    if (listed(low, high) > MAX_LISTED_CHUNKS) positions[at++] = bucket + chunks;
    else {
      for (let rest = low; rest !== 0; rest &= rest - 1) positions[at++] = bucket + 31 - Math.clz32(rest & -rest);
      for (let rest = high; rest !== 0; rest &= rest - 1) positions[at++] = bucket + 63 - Math.clz32(rest & -rest);
    }
    next[page] = at;
  });
  return Array.from({ length: shape.pages }, (_, page) =>
    encodePage(positions.subarray(next[page - 1] ?? 0, next[page]).sort()),
  );
}

/** Sets the flag of each chunk that may hold the key. `page` is the key's page. */
export function markChunks(shape: FilterShape, page: Uint8Array, key: number, flags: Uint8Array): void {
  const [view, bucket, end] = [viewOf(page), shape.bucketOf(key), 8 * (page.length - PADDING)];
  const bitsAt = (bit: number): number => view.getInt32(bit >> 3, true) >>> (bit & 7);
  for (let bit = 0, position = 0; bit + LOW_BITS < end; bit++) {
    position += bitsAt(bit) & ((1 << LOW_BITS) - 1);
    for (bit += LOW_BITS; bit < end && (bitsAt(bit) & 1) === 0; bit++) position += 1 << LOW_BITS;
    if (position > bucket + shape.chunks) return;
    if (position === bucket + shape.chunks) flags.fill(1);
    else if (position >= bucket) flags[position - bucket] = 1;
  }
}
