// A column has one field's value for each row. A row is a record's number in a run of records, from 0.
import type { Value } from '../../store/record-json.ts';

/** Row numbers in rising order. */
export type Rows = Int32Array;

/** Writes the rows whose values pass to the start of `out`, which may be where they are, and returns them there. */
export type Filter = (rows: Rows, out: Rows) => Rows;

export interface Column {
  /** If this is true, no row has a value. */
  readonly isEmpty: boolean;
  /** Returns a function from a row to what `derive` makes of its value. It is not asked again for the same value. */
  reader<T>(derive: (value: Value) => T): (row: number) => T;
  filter(passes: (value: Value) => boolean): Filter;
}

export interface Columns {
  /** Each row's time, in milliseconds since 1970. */
  times(): Float64Array;
  /** Whether `column` can give the field. It can if no record has the field. */
  has(field: string): boolean;
  /** Whether `column` can give this derived field, so that it need not be worked out. */
  hasDerived?(field: string): boolean;
  column(field: string): Column;
}

let counting = new Int32Array();

/** The rows from `from` up to `to`. The list is shared, so it must not be changed. */
export function rowsBetween(from: number, to: number): Rows {
  if (to > counting.length) counting = new Int32Array(Math.max(to, 2 * counting.length)).map((_, row) => row);
  return counting.subarray(from, to);
}
