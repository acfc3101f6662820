// Adds rows to their groups, as `GroupFigures.addPlainly` does.
import {
  BINS,
  BLOCK,
  BLOCK_ROWS,
  COUNT,
  DURATIONS,
  FIGURES,
  GROUPS,
  HISTOGRAM,
  HISTOGRAM_SIZE,
  IDS,
  MAX,
  ONE_DURATION,
  PAGE_BITS,
  PAGE_SIZE,
  ROWS,
  SIZES,
  UNTIMED,
} from './layout';
import { binsOf } from './numbers';

export { findBins, restoreNumbers } from './numbers';

/** Figures of this size stay in the processor's cache. */
const CACHED_BYTES = 512 * 1024;

/** The end of the figures. The caller sees that the memory has room after it. */
let end = 0;
/** The compiler would drop a read whose result is never used. It must keep this, since the module exports it. */
export let prefetched = 0;

function allocate(size: i32): i32 {
  end += size;
  return end - size;
}

function groupAt(row: i32, idSize: i32, idMask: i32): i32 {
  return load<i32>(4 * (load<i32>(row * idSize, IDS) & idMask), GROUPS);
}

function entryOf(histogram: i32, bin: i32): i32 {
  return histogram + 4 * (bin >> PAGE_BITS);
}

function addToHistogram(histogram: i32, bin: i32): void {
  let page = load<i32>(entryOf(histogram, bin));
  if (page === 0) {
    page = allocate(PAGE_SIZE);
    store<i32>(entryOf(histogram, bin), page);
  }
  const cell = page + 4 * (bin & ((1 << PAGE_BITS) - 1));
  store<i32>(cell, load<i32>(cell) + 1);
}

function addEarlyDuration(group: i32, bin: i32): void {
  if (load<i32>(group, HISTOGRAM) === 0) {
    store<i32>(group, ONE_DURATION, HISTOGRAM);
    return;
  }
  const histogram = allocate(HISTOGRAM_SIZE);
  store<i32>(group, histogram, HISTOGRAM);
  addToHistogram(histogram, i32x4.extract_lane(binsOf(f64x2.splat(load<f64>(group, MAX))), 0));
  addToHistogram(histogram, bin);
}

function addRow(group: i32, row: i32): void {
  const size = f64x2.replace_lane(f64x2.splat(1), 1, load<f64>(8 * row, SIZES));
  // This adds to COUNT and to BYTES at once. NaN does not equal itself, and so adds nothing.
  v128.store(group, f64x2.add(v128.load(group, COUNT), v128.and(size, f64x2.eq(size, size))), COUNT);
  const milliseconds = load<f64>(8 * row, DURATIONS);
  if (milliseconds >= 0) {
    const histogram = load<i32>(group, HISTOGRAM);
    const bin = load<i32>(4 * row, BINS);
    if (histogram > ONE_DURATION) addToHistogram(histogram, bin);
    else addEarlyDuration(group, bin);
    if (milliseconds > load<f64>(group, MAX)) store<f64>(group, milliseconds, MAX);
  } else store<i32>(group, load<i32>(group, UNTIMED) + 1, UNTIMED);
}

/**
 * With thousands of groups, most of the time goes in waiting for memory. These loops only read what the rows will need,
 * and the processor does such reads at once. Where there is no histogram or page yet, they read zeros near the address 0.
 */
function prefetch(from: i32, to: i32, idSize: i32, idMask: i32): void {
  let read = 0;
  for (let at = from; at < to; at += 4) {
    const row = load<i32>(at, ROWS);
    const group = groupAt(row, idSize, idMask);
    read ^= load<i32>(group, COUNT);
    store<i32>(at - from, entryOf(load<i32>(group, HISTOGRAM), load<i32>(4 * row, BINS)), BLOCK);
  }
  for (let at = from; at < to; at += 4) store<i32>(at - from, load<i32>(load<i32>(at - from, BLOCK)), BLOCK);
  for (let at = 0; at < to - from; at += 4)
    read ^= load<i32>(load<i32>(at, BLOCK)) ^ load<i32>(load<i32>(at, BLOCK), PAGE_SIZE - 4);
  prefetched ^= read;
}

/** Adds the rows that ROWS has from `from` up to `to`. An id has `idSize` bytes. Returns the new end of the figures. */
export function addRows(figuresEnd: i32, from: i32, to: i32, idSize: i32): i32 {
  const idMask = -1 >>> (32 - 8 * idSize);
  end = figuresEnd;
  for (let first = 4 * from; first < 4 * to; first += 4 * BLOCK_ROWS) {
    const last = min(first + 4 * BLOCK_ROWS, 4 * to);
    if (end - FIGURES > CACHED_BYTES) prefetch(first, last, idSize, idMask);
    for (let at = first; at < last; at += 4) {
      const row = load<i32>(at, ROWS);
      addRow(groupAt(row, idSize, idMask), row);
    }
  }
  return end;
}
