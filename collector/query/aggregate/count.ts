// `--count` and `--top`: counts the selected records, and the values of one of their fields.
import { DictionaryColumn } from '../../index/columns/dictionary-column.ts';
import { DictionaryMerger } from '../../index/split/dictionary-merger.ts';
import type { Snapshot } from '../scan/snapshot.ts';
import { sourceOf } from '../select/fields.ts';
import { type Top, TopCounter } from '../stats/top-counter.ts';
import { addSelected } from './aggregate.ts';

export interface Count {
  count: number;
  top?: Top;
  /** This is false if the time budget ran out before all records were read. */
  complete: boolean;
}

export interface TopOptions {
  field: string;
  limit: number;
  /** The memory for counting values, in bytes. */
  capacity: number;
}

export async function countRecords(snapshot: Snapshot, topOptions?: TopOptions): Promise<Count> {
  if (topOptions) return countValues(snapshot, topOptions);
  let count = 0;
  const addAll = (records: number): boolean => {
    count += records;
    return true;
  };
  const complete = await addSelected(snapshot, {
    fields: [],
    add: (_columns, rows) => addAll(rows.length),
    addSegment: ({ lines }) => addAll(lines),
    addPart: ({ firstLine, endLine }) => addAll(endLine - firstLine),
  });
  return { count, complete };
}

async function countValues(snapshot: Snapshot, { field, limit, capacity }: TopOptions): Promise<Count> {
  const counter = new TopCounter(capacity);
  const source = sourceOf(field);
  const merger = new DictionaryMerger((column, counted) => counter.addCounted(column, counted, source));
  let count = 0;
  const complete = await addSelected(snapshot, {
    fields: [field],
    add(columns, rows): void {
      count += rows.length;
      const { stored, derive } = sourceOf(field, columns);
      const column = columns.column(stored);
      if (column instanceof DictionaryColumn && stored === source.stored) merger.add(column, column.count(rows));
      else counter.addColumn(column, rows, { derive });
    },
  });
  merger.close();
  return { count, complete, top: counter.top(limit) };
}
