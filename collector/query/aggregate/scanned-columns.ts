// Gathers the lines that a scan selects into columns, and hands those on a chunk at a time.
import { type Column, type Columns, type Rows, rowsBetween } from '../../index/columns/column.ts';
import { DictionaryBuilder } from '../../index/columns/dictionary-column.ts';
import type { Visitor } from '../scan/snapshot.ts';
import { sourceOf } from '../select/fields.ts';

interface Receiver {
  fields: string[];
  add(columns: Columns, rows: Rows): void;
}

export class ScannedColumns {
  private times: number[] = [];
  private builders = new Map<string, DictionaryBuilder>();

  constructor(private readonly receiver: Receiver) {}

  readonly visitor: Visitor = (lines) => {
    this.flush();
    const { times } = this;
    this.builders = new Map(this.receiver.fields.map((field) => [sourceOf(field).stored, new DictionaryBuilder()]));
    const columns = [...this.builders].map(([field, builder]) => ({ builder, slot: lines.slot(field) }));
    return (time) => {
      for (const { builder, slot } of columns)
        if (lines.has(slot)) builder.add(times.length, lines.view, slot.start, slot.end);
      times.push(time);
    };
  };

  /** Call it after the scan. */
  flush(): void {
    const { times, builders } = this;
    if (times.length === 0) return;
    this.times = [];
    const columns: Columns = {
      times: () => new Float64Array(times),
      has: (field) => builders.has(field),
      column: (field): Column => (builders.get(field) ?? new DictionaryBuilder()).column(times.length),
    };
    this.receiver.add(columns, rowsBetween(0, times.length));
  }
}
