// A column has one field's value for each row. A row is a record's number in a run of records, from 0.
import type { Value } from '../../store/record-json.ts';

/** Row numbers in rising order. */
export type Rows = Int32Array;

export interface Column {
  /** Returns a function from a row to what `derive` makes of its value. It is not asked again for the same value. */
  reader<T>(derive: (value: Value) => T): (row: number) => T;
  /** Returns a function that moves the rows whose values pass to the front of its list, and gives their number. */
  filter(passes: (value: Value) => boolean): (rows: Rows) => number;
}

export interface Columns {
  /** Each row's time, in milliseconds since 1970. */
  times(): Float64Array;
  /** Whether `column` can give the field. It can if no record has the field. */
  has(field: string): boolean;
  column(field: string): Column;
}

/** The rows from `from` up to `to`, in a new list or in the given one. */
export function rowsBetween(from: number, to: number, rows: Rows = new Int32Array(to - from)): Rows {
  for (let row = from; row < to; row++) rows[row - from] = row;
  return rows;
}
