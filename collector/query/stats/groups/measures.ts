// What groups add up besides their count: whether each record is an error, its bytes, and its duration.
import type { Column, Columns, Rows } from '../../../index/columns/column.ts';
import { NumberColumn } from '../../../index/columns/number-column.ts';
import type { Value } from '../../../store/record-json.ts';
import { severityOf } from '../../select/derived/severity.ts';

export const MEASURED_FIELDS = ['status', 'level', 'bytes', 'duration_ms'];

export interface Measures {
  /** These are in no order. */
  errorRows: Rows;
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

function errorRowsOf(columns: Columns, rows: Rows): Rows {
  const [status, level] = [columns.column('status'), columns.column('level')];
  const out = new Int32Array(rows.length);
  let count = status.filter(isServerError)(rows, out).length;
  if (level.isEmpty) return out.subarray(0, count);
  const isCounted = status.reader(isServerError);
  const logged = level.filter((value) => severityOf(value) === 'error')(rows, new Int32Array(rows.length));
  for (const row of logged) if (!isCounted(row)) out[count++] = row;
  return out.subarray(0, count);
}

export function measuresOf(columns: Columns, rows: Rows): Measures {
  return {
    errorRows: errorRowsOf(columns, rows),
    bytes: numbersOf(columns.column('bytes'), rows),
    durations: numbersOf(columns.column('duration_ms'), rows),
  };
}
