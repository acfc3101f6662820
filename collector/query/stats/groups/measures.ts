// What groups add up besides their count: whether each record is an error, its bytes, and its duration.
import type { Column, Columns, Rows } from '../../../index/columns/column.ts';
import { DictionaryColumn } from '../../../index/columns/dictionary-column.ts';
import { NumberColumn } from '../../../index/columns/number-column.ts';
import type { Value } from '../../../store/record-json.ts';
import { severityOf } from '../../select/derived/severity.ts';

export const MEASURED_FIELDS = ['status', 'level', 'bytes', 'duration_ms'];

/** A row is an error if `isError[ids[row]]` is 1. So the ids of a stored `status` serve as they are. */
export interface Errors {
  ids: Uint8Array;
  isError: number[];
}

export interface Measures {
  errors: Errors;
  /** These two are absent if no record has the field. */
  bytes?: NumberColumn;
  durations?: NumberColumn;
}

function numbersOf(column: Column, rows: Rows): NumberColumn | undefined {
  if (column instanceof NumberColumn) return column;
  if (column.isEmpty) return undefined;
  const read = column.reader((value) => (typeof value === 'number' ? value : Number.NaN));
  const numbers = new Float64Array((rows.at(-1) ?? 0) + 1);
  for (const row of rows) numbers[row] = read(row);
  return new NumberColumn(numbers);
}

const isServerError = (status: Value): boolean => typeof status === 'number' && status >= 500 && status < 600;

function errorsOf(columns: Columns, rows: Rows): Errors {
  const [status, level] = [columns.column('status'), columns.column('level')];
  if (level.isEmpty && status instanceof DictionaryColumn && status.ids instanceof Uint8Array) {
    const isError = Array.from({ length: status.size + 1 }, (_, id) => Number(isServerError(status.valueOf(id))));
    return { ids: status.ids, isError };
  }
  const [ids, out] = [new Uint8Array((rows.at(-1) ?? 0) + 1), new Int32Array(rows.length)];
  for (const filter of [status.filter(isServerError), level.filter((value) => severityOf(value) === 'error')])
    for (const row of filter(rows, out)) ids[row] = 1;
  return { ids, isError: [0, 1] };
}

export function measuresOf(columns: Columns, rows: Rows): Measures {
  return {
    errors: errorsOf(columns, rows),
    bytes: numbersOf(columns.column('bytes'), rows),
    durations: numbersOf(columns.column('duration_ms'), rows),
  };
}
