// Says which chunks of a part may hold a token. It never misses a chunk, and wrongly names one in about 2,000.
//
// It is a Golomb-coded set, which is a fifth smaller than a Bloom filter and needs one small read for a token. A token's
// key picks a page and a bucket in it. A bucket has a position for each chunk, and one more that stands for them all.
// A page lists the positions that are taken, each as its distance from the one before, in a Rice code.
import { viewOf } from '../../store/record-json.ts';
import { MAX_LISTED_CHUNKS } from '../split/assembly/layout.ts';

/** For each token, in the order of their keys: the key, and then a bit for each chunk that has it, in two numbers. */
export type TokenList = Uint32Array;
export const MAX_CHUNKS = 64;

/** About one position in so many is taken. It is the rate of wrong answers, and each doubling costs a bit a token. */
const MEAN_DISTANCE = 2048;
/** A distance's code is these low bits as they are, then a 0 for each unit of the rest, then a 1. */
const LOW_BITS = 10;
const LOW_MASK = 0x3ff;
const POSITIONS_IN_PAGE = 512;
/** A page ends with so many zeros that four bytes can be read at each of its codes. */
const PADDING = 4;

export function tokenListOf(chunksByKey: Map<number, bigint>): TokenList {
  const list = new Uint32Array(3 * chunksByKey.size);
  for (const [at, key] of Uint32Array.from(chunksByKey.keys()).sort().entries()) {
    const chunks = chunksByKey.get(key) ?? 0n;
    list.set([key, Number(BigInt.asUintN(32, chunks)), Number(chunks >> 32n)], 3 * at);
  }
  return list;
}

/** A higher key never has an earlier page, nor an earlier bucket in the same page. */
export class FilterShape {
  private readonly bucketsInPage: number;

  constructor(
    readonly pages: number,
    readonly chunks: number,
  ) {
    this.bucketsInPage = Math.ceil((POSITIONS_IN_PAGE * MEAN_DISTANCE) / (chunks + 1));
  }

  pageOf(key: number): number {
    return Math.floor((key * this.pages) / 2 ** 32);
  }

  /** The position of the first chunk in the key's bucket. */
  bucketOf(key: number): number {
    return Math.floor(((Math.imul(key, this.pages) >>> 0) * this.bucketsInPage) / 2 ** 32) * (this.chunks + 1);
  }
}

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

/** Writes one page after the other into the same bytes. */
class PageWriter {
  private readonly view: DataView;
  private start = 0;
  private bit = 0;
  private position = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly chunks: number,
  ) {
    this.view = viewOf(bytes);
  }

  /** Buckets must come in rising order. `low` and `high` have a bit for each chunk. */
  addBucket(bucket: number, low: number, high: number): void {
    if (countBits(low) + countBits(high) > MAX_LISTED_CHUNKS) this.add(bucket + this.chunks);
    else {
      for (let rest = low; rest !== 0; rest &= rest - 1) this.add(bucket + lowestBit(rest));
      for (let rest = high; rest !== 0; rest &= rest - 1) this.add(bucket + 32 + lowestBit(rest));
    }
  }

  endPage(): Uint8Array {
    const page = this.bytes.subarray(this.start, Math.ceil(this.bit / 8) + PADDING);
    this.start += page.length;
    [this.bit, this.position] = [8 * this.start, 0];
    return page;
  }

  private add(position: number): void {
    const distance = position - this.position;
    this.write(this.bit, distance & LOW_MASK);
    this.bit += LOW_BITS + (distance >> LOW_BITS);
    this.write(this.bit++, 1);
    this.position = position;
  }

  private write(bit: number, value: number): void {
    this.view.setInt32(bit >> 3, this.view.getUint8(bit >> 3) | (value << (bit & 7)), true);
  }
}

/** Returns the pages. */
export function buildFilter(tokens: TokenList, chunks: number): Uint8Array[] {
  let positions = 0;
  for (let at = 0; at < tokens.length; at += 3) {
    const count = countBits(tokens[at + 1] ?? 0) + countBits(tokens[at + 2] ?? 0);
    positions += count > MAX_LISTED_CHUNKS ? 1 : count;
  }
  const shape = new FilterShape(Math.max(1, Math.ceil(positions / POSITIONS_IN_PAGE)), chunks);
  // Each position takes its low bits and a 1, and a page's zeros are two for each position that it has room for.
  const writer = new PageWriter(new Uint8Array(2 * (shape.pages + 1) * POSITIONS_IN_PAGE), chunks);
  const pages: Uint8Array[] = [];
  // Tokens that share a bucket follow each other, and their chunks are joined.
  let [lastBucket, low, high] = [0, 0, 0];
  for (let at = 0; at < tokens.length; at += 3) {
    const page = shape.pageOf(tokens[at] ?? 0);
    const bucket = shape.bucketOf(tokens[at] ?? 0);
    if (bucket !== lastBucket || page > pages.length) {
      writer.addBucket(lastBucket, low, high);
      while (pages.length < page) pages.push(writer.endPage());
      lastBucket = bucket;
      low = 0;
      high = 0;
    }
    low |= tokens[at + 1] ?? 0;
    high |= tokens[at + 2] ?? 0;
  }
  writer.addBucket(lastBucket, low, high);
  while (pages.length < shape.pages) pages.push(writer.endPage());
  return pages;
}

/** Sets the flag of each chunk that may hold the key. `page` is the key's page. */
export function markChunks(shape: FilterShape, page: Uint8Array, key: number, flags: Uint8Array): void {
  const [view, bucket, end] = [viewOf(page), shape.bucketOf(key), 8 * (page.length - PADDING)];
  for (let bit = 0, position = 0; bit + LOW_BITS < end; bit++) {
    position += (view.getInt32(bit >> 3, true) >> (bit & 7)) & LOW_MASK;
    for (bit += LOW_BITS; bit < end && ((page[bit >> 3] ?? 0) & (1 << (bit & 7))) === 0; bit++)
      position += 1 << LOW_BITS;
    if (position > bucket + shape.chunks) return;
    if (position === bucket + shape.chunks) flags.fill(1);
    else if (position >= bucket) flags[position - bucket] = 1;
  }
}
