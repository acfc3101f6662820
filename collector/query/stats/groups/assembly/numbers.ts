// Prepares the numbers of a block of rows, several at once. index/columns/number-column.ts explains their stored form.
import { BLOCK_BINS, BLOCK_DURATIONS, BLOCK_ROWS, LAST_BIN, MAX_ROWS, PLANE_COUNT, PLANES, SCALE } from './layout';

/** An integer with these bits above it is the float 2^52 plus the integer. That is quicker than to convert it. */
const UPPER_BITS = 0x43300000;
const FLOAT_OF_ONE: f64 = 4503599627370497;

function storeTwo(out: i32, bits: v128, absent: v128): void {
  v128.store(out, f64x2.pmax(f64x2.sub(bits, f64x2.splat(FLOAT_OF_ONE)), absent));
}

function storeFour(out: i32, integers: v128, absent: v128): void {
  storeTwo(out, i32x4.shuffle(integers, i32x4.splat(UPPER_BITS), 0, 4, 1, 5), absent);
  storeTwo(out + 16, i32x4.shuffle(integers, i32x4.splat(UPPER_BITS), 2, 6, 3, 7), absent);
}

/** Takes the lower and the upper halves of eight integers. */
function storeEight(out: i32, lower: v128, upper: v128, absent: v128): void {
  storeFour(out, i16x8.shuffle(lower, upper, 0, 8, 1, 9, 2, 10, 3, 11), absent);
  storeFour(out + 32, i16x8.shuffle(lower, upper, 4, 12, 5, 13, 6, 14, 7, 15), absent);
}

function firstPairs(low: v128, high: v128): v128 {
  return i8x16.shuffle(low, high, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function lastPairs(low: v128, high: v128): v128 {
  return i8x16.shuffle(low, high, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

function restorePlanes(out: i32, from: i32, planes: i32, absent: v128): void {
  for (let row = 0; row < BLOCK_ROWS; row += 16) {
    const first = planes > 0 ? v128.load(from + row) : i8x16.splat(0);
    const second = planes > 1 ? v128.load(from + row, MAX_ROWS) : i8x16.splat(0);
    const third = planes > 2 ? v128.load(from + row, 2 * MAX_ROWS) : i8x16.splat(0);
    const fourth = planes > 3 ? v128.load(from + row, 3 * MAX_ROWS) : i8x16.splat(0);
    storeEight(out + 8 * row, firstPairs(first, second), firstPairs(third, fourth), absent);
    storeEight(out + 8 * row + 64, lastPairs(first, second), lastPairs(third, fourth), absent);
  }
}

function copyFloats(out: i32, from: i32, absent: v128): void {
  for (let at = 0; at < 8 * BLOCK_ROWS; at += 16) {
    const floats = v128.load(from + at);
    // NaN stands for no value, and does not equal itself.
    v128.store(out + at, v128.bitselect(floats, absent, f64x2.eq(floats, floats)));
  }
}

/** Writes a float for each row of the block to `out`. A row with no value gets 0 if `absent` is 0, and less if it is -1. */
export function restoreNumbers(out: i32, column: i32, firstRow: i32, absent: f64): void {
  const scale = load<f64>(column, SCALE);
  if (scale === 0) copyFloats(out, column + PLANES + 8 * firstRow, f64x2.splat(absent));
  else restorePlanes(out, column + PLANES + firstRow, load<i32>(column, PLANE_COUNT), f64x2.splat(absent));
  if (scale <= 1) return;
  for (let at = out; at < out + 8 * BLOCK_ROWS; at += 16) v128.store(at, f64x2.div(v128.load(at), f64x2.splat(scale)));
}

/** The first and the third integer are the bins of the two durations, which latency-bins.ts explains. */
export function binsOf(durations: v128): v128 {
  const rounded = i32x4.shr_u(i32x4.add(f32x4.demote_f64x2_zero(durations), i32x4.splat(1 << 18)), 19);
  const bins = i32x4.min_u(i32x4.sub(rounded, i32x4.splat((117 << 4) - 1)), i32x4.splat(LAST_BIN));
  return v128.and(i64x2.extend_low_i32x4_u(bins), f64x2.ge(durations, f64x2.splat(1.0 / 1024)));
}

export function findBins(): void {
  for (let at = 0; at < 8 * BLOCK_ROWS; at += 16) v128.store(at, binsOf(v128.load(at, BLOCK_DURATIONS)), BLOCK_BINS);
}
