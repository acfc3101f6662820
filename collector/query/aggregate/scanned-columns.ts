// Gathers the lines that a scan selects into columns, and hands those on from time to time.
import type { Column, Columns, Rows } from '../../index/columns/column.ts';
import { DictionaryBuilder } from '../../index/columns/dictionary-column.ts';
import type { Part } from '../../index/part.ts';
import type { Visitor } from '../scan/snapshot.ts';
import { sourceOf } from '../select/fields.ts';

interface Receiver {
  fields: string[];
  add(columns: Columns, rows: Rows): void;
}

/** Beside a part, columns are as long as the part's, so they are handed on only when they have this many bytes of values. */
const FULL_BYTES = 512 * 1024;

export class ScannedColumns {
  private readonly fields: string[];
  private builders = new Map<string, DictionaryBuilder>();
  private rows: number[] = [];
  private times: number[] = [];

  /** With the part that the lines are in, only the fields that it has no column for are read from the lines. */
  constructor(
    private readonly receiver: Receiver,
    private readonly part?: Part,
  ) {
    const stored = receiver.fields.map((field) => sourceOf(field, part).stored);
    this.fields = [...new Set(stored)].filter((field) => !part?.has(field));
  }

  readonly visitor: Visitor = (lines) => {
    const { part } = this;
    if (!part || [...this.builders.values()].some(({ byteLength }) => byteLength > FULL_BYTES)) this.flush();
    const { rows, times } = this;
    if (rows.length === 0) this.builders = new Map(this.fields.map((field) => [field, new DictionaryBuilder()]));
    const columns = [...this.builders].map(([field, builder]) => ({ builder, slot: lines.slot(field) }));
    return (time, line) => {
      // Rows keep rising even if a damaged chunk has more lines than the part says.
      const row = Math.max(part ? line - part.firstLine : 0, (rows.at(-1) ?? -1) + 1);
      for (const { builder, slot } of columns) if (lines.has(slot)) builder.add(row, lines.view, slot.start, slot.end);
      rows.push(row);
      if (!part) times.push(time);
    };
  };

  /** Call it after the scan. */
  flush(): void {
    const { rows, times, builders, part } = this;
    if (rows.length === 0) return;
    [this.rows, this.times] = [[], []];
    const length = (rows.at(-1) ?? 0) + 1;
    const columns: Columns = {
      times: () => part?.times() ?? new Float64Array(times),
      has: (field) => builders.has(field) || Boolean(part?.has(field)),
      hasDerived: (field) => Boolean(part?.hasDerived(field)),
      column: (field): Column =>
        builders.get(field)?.column(length) ?? part?.column(field) ?? new DictionaryBuilder().column(length),
    };
    this.receiver.add(columns, new Int32Array(rows));
  }
}
