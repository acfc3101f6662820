// Adds rows to their groups, as `GroupFigures.addPlainly` does. With thousands of groups, most of the
// time goes in waiting for memory. So each step runs over a block of rows, and the processor does their reads at once.
import {
  BLOCK,
  BLOCK_BINS,
  BLOCK_ROWS,
  COUNT,
  DURATIONS,
  FIGURES,
  GROUPS,
  HISTOGRAM,
  HISTOGRAM_SIZE,
  IDS,
  LAST_BIN,
  MAX,
  ONE_DURATION,
  PAGE_BITS,
  PAGE_SIZE,
  ROWS,
  SIZES,
  UNTIMED,
} from './layout';

export { restoreNumbers } from './numbers';

/** Figures of this size stay in the processor's cache. */
const CACHED_BYTES = 256 * 1024;

/** The end of the figures. The caller sees that the memory has room after it. */
let end = 0;
/** The compiler would drop a read whose result is never used. It must keep this, since the module exports it. */
export let prefetched = 0;

function allocate(size: i32): i32 {
  end += size;
  return end - size;
}

/** latency-bins.ts explains it. */
function binOf(milliseconds: f64): i32 {
  const bin = i32((reinterpret<u32>(f32(milliseconds)) + (1 << 18)) >>> 19) - ((117 << 4) - 1);
  return milliseconds < 0.0009765625 ? 0 : min(bin, LAST_BIN);
}

/** Returns the address of the bin's count, given that of its page's entry in the histogram. */
function cellOf(entry: i32, bin: i32): i32 {
  if (load<i32>(entry) === 0) store<i32>(entry, allocate(PAGE_SIZE));
  return load<i32>(entry) + 4 * (bin & ((1 << PAGE_BITS) - 1));
}

function startHistogram(group: i32): void {
  const histogram = allocate(HISTOGRAM_SIZE);
  const bin = binOf(load<f64>(group, MAX));
  store<i32>(group, histogram, HISTOGRAM);
  store<i32>(cellOf(histogram + 4 * (bin >> PAGE_BITS), bin), 1);
}

/** The block has `count` entries of histograms, each with its bin. */
function addToHistograms(count: i32): void {
  if (end - FIGURES > CACHED_BYTES) {
    let read = 0;
    for (let at = 0; at < 4 * count; at += 4) read ^= load<i32>(load<i32>(at, BLOCK));
    prefetched ^= read;
  }
  for (let at = 0; at < 4 * count; at += 4) {
    const cell = cellOf(load<i32>(at, BLOCK), load<i32>(at, BLOCK_BINS));
    store<i32>(cell, load<i32>(cell) + 1);
  }
}

/** Puts the group of each row from `from` up to `to` into the block. An id has `1 << idShift` bytes. */
function findGroups(from: i32, to: i32, idShift: i32): void {
  const idMask = -1 >>> (32 - (8 << idShift));
  let read = 0;
  for (let at = from; at < to; at++) {
    const id = load<i32>(load<i32>(4 * at, ROWS) << idShift, IDS) & idMask;
    const group = load<i32>(4 * id, GROUPS);
    store<i32>(4 * (at - from), group, BLOCK);
    read ^= load<i32>(group, COUNT) ^ load<i32>(group, HISTOGRAM);
  }
  prefetched ^= read;
}

function addSize(group: i32, row: i32): void {
  const size = f64x2.replace_lane(f64x2.splat(1), 1, load<f64>(8 * row, SIZES));
  // This adds to COUNT and to BYTES at once. NaN does not equal itself, and so adds nothing.
  v128.store(group, f64x2.add(v128.load(group, COUNT), v128.and(size, f64x2.eq(size, size))), COUNT);
}

/** Replaces the block's groups with the entries of histograms that are still to be counted, and returns their number. */
function addToGroups(from: i32, to: i32): i32 {
  let count = 0;
  for (let at = from; at < to; at++) {
    const group = load<i32>(4 * (at - from), BLOCK);
    const row = load<i32>(4 * at, ROWS);
    addSize(group, row);
    const milliseconds = load<f64>(8 * row, DURATIONS);
    if (!(milliseconds >= 0)) {
      store<i32>(group, load<i32>(group, UNTIMED) + 1, UNTIMED);
      continue;
    }
    if (load<i32>(group, HISTOGRAM) === ONE_DURATION) startHistogram(group);
    if (milliseconds > load<f64>(group, MAX)) store<f64>(group, milliseconds, MAX);
    const histogram = load<i32>(group, HISTOGRAM);
    if (histogram === 0) {
      store<i32>(group, ONE_DURATION, HISTOGRAM);
      continue;
    }
    const bin = binOf(milliseconds);
    store<i32>(4 * count, histogram + 4 * (bin >> PAGE_BITS), BLOCK);
    store<i32>(4 * count++, bin, BLOCK_BINS);
  }
  return count;
}

/** Adds the rows that ROWS has from `from` up to `to`. Returns the new end of the figures. */
export function addRows(figuresEnd: i32, from: i32, to: i32, idShift: i32): i32 {
  end = figuresEnd;
  for (let first = from; first < to; first += BLOCK_ROWS) {
    const last = min(first + BLOCK_ROWS, to);
    findGroups(first, last, idShift);
    addToHistograms(addToGroups(first, last));
  }
  return end;
}
