// Prepares the numbers of all rows, several at once. index/columns/number-column.ts explains their stored form.
import { BINS, DURATIONS, LAST_BIN, MAX_ROWS, PLANES } from './layout';

function storeTwo(out: i32, integers: v128, scale: f64): void {
  const floats = f64x2.sub(f64x2.convert_low_i32x4_u(integers), f64x2.splat(1));
  const scaled = scale === 1 ? floats : f64x2.div(floats, f64x2.splat(scale));
  // A float whose bits are all set is NaN.
  v128.store(out, v128.or(scaled, f64x2.lt(floats, f64x2.splat(0))));
}

function storeFour(out: i32, integers: v128, scale: f64): void {
  storeTwo(out, integers, scale);
  storeTwo(out + 16, i64x2.shuffle(integers, integers, 1, 0), scale);
}

/** Takes the lower and the upper halves of eight integers. */
function storeEight(out: i32, lower: v128, upper: v128, scale: f64): void {
  storeFour(out, i16x8.shuffle(lower, upper, 0, 8, 1, 9, 2, 10, 3, 11), scale);
  storeFour(out + 32, i16x8.shuffle(lower, upper, 4, 12, 5, 13, 6, 14, 7, 15), scale);
}

function firstPairs(low: v128, high: v128): v128 {
  return i8x16.shuffle(low, high, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function lastPairs(low: v128, high: v128): v128 {
  return i8x16.shuffle(low, high, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

function planeAt(rank: i32, planes: i32, row: i32): v128 {
  return rank < planes ? v128.load(PLANES + rank * MAX_ROWS + row) : i8x16.splat(0);
}

/** Writes a float for each row to `out`. With no planes, each is NaN. */
export function restoreNumbers(out: i32, rows: i32, planes: i32, scale: f64): void {
  for (let row = 0; row < rows; row += 16) {
    const first = planeAt(0, planes, row);
    const second = planeAt(1, planes, row);
    const third = planeAt(2, planes, row);
    const fourth = planeAt(3, planes, row);
    storeEight(out + 8 * row, firstPairs(first, second), firstPairs(third, fourth), scale);
    storeEight(out + 8 * row + 64, lastPairs(first, second), lastPairs(third, fourth), scale);
  }
}

/** The first two integers are the bins of the two durations, which latency-bins.ts explains. Any float gives some bin. */
export function binsOf(durations: v128): v128 {
  const rounded = i32x4.shr_u(i32x4.add(f32x4.demote_f64x2_zero(durations), i32x4.splat(1 << 18)), 19);
  const bins = i32x4.min_u(i32x4.sub(rounded, i32x4.splat((117 << 4) - 1)), i32x4.splat(LAST_BIN));
  const isLongEnough = f64x2.ge(durations, f64x2.splat(1.0 / 1024));
  return v128.and(bins, i32x4.shuffle(isLongEnough, isLongEnough, 0, 2, 0, 2));
}

export function findBins(rows: i32): void {
  for (let row = 0; row < rows; row += 2) v128.store64_lane(4 * row, binsOf(v128.load(8 * row, DURATIONS)), 0, BINS);
}
