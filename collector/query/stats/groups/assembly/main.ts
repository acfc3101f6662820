// Adds rows to their groups, as `GroupFigures.addPlainly` does.
import {
  BLOCK_BINS,
  BLOCK_DEFERRED,
  BLOCK_DURATIONS,
  BLOCK_GROUPS,
  BLOCK_ROWS,
  BLOCK_SIZES,
  BYTES,
  CARRY,
  COUNT,
  DURATIONS,
  ERROR_IDS,
  GROUP_SIZE,
  GROUPS,
  HISTOGRAM,
  IDS,
  INCREMENTS,
  LARGEST_COUNT,
  MAX,
  PAGE_BITS,
  PAGE_SIZE,
  ROWS,
  SIZES,
  TIMED,
  UNTIMED,
} from './layout';
import { binsOf, findBins, restoreNumbers } from './numbers';

// A page that is missing has the address 0. Its counts then seem full, so the usual case needs no test for such a page.
memory.fill(0, u8(LARGEST_COUNT), PAGE_SIZE);

/** The end of the figures. The caller sees that the memory has room after it. */
let end = 0;

/** The address that this word holds. If it holds none, it gets that of so many new zeros. */
function followOrAllocate(pointer: i32, size: i32): i32 {
  if (load<i32>(pointer) === 0) {
    store<i32>(pointer, end);
    end += size;
  }
  return load<i32>(pointer);
}

function addToHistogram(group: i32, bin: i32): void {
  const count = followOrAllocate(group + HISTOGRAM + 4 * (bin >> PAGE_BITS), PAGE_SIZE) + (bin & (PAGE_SIZE - 1));
  const before: i32 = load<u8>(count);
  store<u8>(count, before + 1);
  if (before === LARGEST_COUNT) addToHistogram(followOrAllocate(group + CARRY, GROUP_SIZE), bin);
}

/** A row of the block is known by its offset in the block's lists. */
function addDuration(offset: i32): void {
  const group = load<i32>(offset, BLOCK_GROUPS);
  const timed = load<i32>(group, TIMED);
  const longest = load<f64>(group, MAX);
  if (timed === 1) addToHistogram(group, i32x4.extract_lane(binsOf(f64x2.splat(longest)), 0));
  if (timed > 0) addToHistogram(group, load<i32>(offset, BLOCK_BINS));
  store<i32>(group, min(timed + 1, 2), TIMED);
  store<f64>(group, max(longest, load<f64>(offset, BLOCK_DURATIONS)), MAX);
}

/** Here and below, `from` and `to` are offsets in ROWS. */
function addSums(from: i32, to: i32, firstRow: i32, idSize: i32, idMask: i32): void {
  for (let at = from; at < to; at += 4) {
    const row = load<i32>(at, ROWS);
    const offset = 8 * (row - firstRow);
    const group = load<i32>(4 * (load<i32>(row * idSize, IDS) & idMask), GROUPS);
    const increments = v128.load(16 * i32(load<u8>(row, ERROR_IDS)), INCREMENTS);
    v128.store(group, f64x2.add(v128.load(group, COUNT), increments), COUNT);
    store<f64>(group, load<f64>(group, BYTES) + load<f64>(offset, BLOCK_SIZES), BYTES);
    store<i32>(offset, group, BLOCK_GROUPS);
  }
}

/**
 * Nearly every duration only adds 1 to a count. This adds those, and lists the others in BLOCK_DEFERRED, since a call
 * within the loop would slow all of it. Returns the list's size in bytes.
 */
function addUsualDurations(from: i32, to: i32, firstRow: i32): i32 {
  let deferred = 0;
  for (let at = from; at < to; at += 4) {
    const offset = 8 * (load<i32>(at, ROWS) - firstRow);
    const group = load<i32>(offset, BLOCK_GROUPS);
    const milliseconds = load<f64>(offset, BLOCK_DURATIONS);
    if (milliseconds < 0) {
      store<i32>(group, load<i32>(group, UNTIMED) + 1, UNTIMED);
      continue;
    }
    if (milliseconds <= load<f64>(group, MAX)) {
      const bin = load<i32>(offset, BLOCK_BINS);
      const count = load<i32>(group + 4 * (bin >> PAGE_BITS), HISTOGRAM) + (bin & (PAGE_SIZE - 1));
      const before: i32 = load<u8>(count);
      if (before < LARGEST_COUNT) {
        store<u8>(count, before + 1);
        continue;
      }
    }
    store<i32>(deferred, offset, BLOCK_DEFERRED);
    deferred += 4;
  }
  return deferred;
}

/**
 * Adds the rows that ROWS has from the index `first` up to `last`, and returns the new end of the figures.
 * An id has `idSize` bytes, and `idMask` is the largest one of that size.
 */
export function addRows(figuresEnd: i32, first: i32, last: i32, idSize: i32, idMask: i32): i32 {
  end = figuresEnd;
  for (let from = 4 * first, to = from; from < 4 * last; from = to) {
    const firstRow = load<i32>(from, ROWS);
    to = min(from + 4 * BLOCK_ROWS, 4 * last);
    while (load<i32>(to - 4, ROWS) >= firstRow + BLOCK_ROWS) to -= 4;
    restoreNumbers(BLOCK_SIZES, SIZES, firstRow, 0);
    restoreNumbers(BLOCK_DURATIONS, DURATIONS, firstRow, -1);
    findBins();
    addSums(from, to, firstRow, idSize, idMask);
    const deferred = addUsualDurations(from, to, firstRow);
    for (let at = 0; at < deferred; at += 4) addDuration(load<i32>(at, BLOCK_DEFERRED));
  }
  return end;
}
