// Adds up the counts of many dictionary columns.
import { rowsBetween } from '../columns/column.ts';
import type { Counted, DictionaryColumn } from '../columns/dictionary-column.ts';
import { NUMBER_LIMIT, StoredValues } from './stored-values.ts';

export class DictionaryMerger {
  private readonly values = StoredValues.open();
  /** At each value's number. */
  private readonly counts = new Float64Array(NUMBER_LIMIT);

  /** `receive` gets the merged values, or a column as it came if that is not a stored one. */
  constructor(private readonly receive: (column: DictionaryColumn, counted: Counted) => void) {}

  add(column: DictionaryColumn, counted: Counted): void {
    const { used, counts } = counted;
    const { values, counts: sums } = this;
    if (!values || !column.sorted) {
      this.receive(column, counted);
      return;
    }
    const { numbers } = values.add(column.sorted, used);
    for (let at = 0; at < numbers.length; at++)
      sums[numbers[at] ?? 0] = (sums[numbers[at] ?? 0] ?? 0) + (counts[used[at] ?? 0] ?? 0);
    if (!values.isFull) return;
    this.handOn(values);
    values.clear();
    sums.fill(0);
  }

  /** Hands on the rest. Call it once, at the end. */
  close(): void {
    if (!this.values) return;
    this.handOn(this.values);
    this.values.close();
  }

  private handOn(values: StoredValues): void {
    const column = values.list();
    this.receive(column, { used: rowsBetween(1, column.size + 1), counts: this.counts.subarray(0, column.size + 1) });
  }
}
