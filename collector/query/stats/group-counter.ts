// Adds up figures for each value of a field, in bounded memory.
import { ByteSet } from '../../index/columns/byte-set.ts';
import type { Column, Rows } from '../../index/columns/column.ts';
import { DictionaryBuilder, DictionaryColumn } from '../../index/columns/dictionary-column.ts';
import { type Scalar, type Value, viewOf } from '../../store/record-json.ts';
import type { Derive } from '../select/fields.ts';
import type { Group, GroupError, GroupFigure } from './group.ts';
import { GroupFigures, type Sums } from './group-figures.ts';
import type { Measures } from './measures.ts';

/** The memory that a value takes in the set, in addition to its own bytes. */
const OVERHEAD_BYTES = 32;
/** This group takes the rows that have no value, and is in no answer. */
const NO_GROUP = 0;
const PERCENTILES = { p50: 50, p95: 95, p99: 99, max: 100 };

const jsonOf = (value: Value): DataView => viewOf(Buffer.from(JSON.stringify(value)));

function asDictionary(column: Column, rows: Rows): DictionaryColumn {
  if (column instanceof DictionaryColumn) return column;
  const builder = new DictionaryBuilder();
  const read = column.reader((value) => (value === undefined ? undefined : jsonOf(value)));
  for (const row of rows) {
    const json = read(row);
    if (json) builder.add(row, json, 0, json.byteLength);
  }
  return builder.column((rows.at(-1) ?? 0) + 1);
}

/** The number at this rank, where the highest has rank 0. */
const numberAt = (numbers: Float64Array, rank: number): number => numbers.toSorted().at(-1 - rank) ?? -1;

export class GroupCounter {
  readonly error: GroupError = { count: 0, errors: 0, bytes: 0 };
  /** Each value's JSON. The value with the number n is that of the group n + 1. */
  private readonly values = new ByteSet();
  private figures = new GroupFigures();

  /** The capacity is in bytes. `sort` orders the answer, and the groups that lead by it are the last to be dropped. */
  constructor(
    private readonly capacity: number,
    private readonly sort: GroupFigure = 'count',
  ) {}

  /** A record whose value is a list counts once in the group of each different item. */
  add(column: Column, derive: Derive | undefined, rows: Rows, measures: Measures): void {
    if (column.isEmpty) return;
    const dictionary = asDictionary(column, rows);
    const { groups, lists } = this.addCounts(dictionary, derive, rows);
    const { ids } = dictionary;
    this.figures.addMeasures(ids, groups, rows, measures);
    // Each further round takes the next item of the lists that have one.
    for (let [left, { errorRows }] = [rows, measures]; lists.size > 0; ) {
      const goesOn = (row: number): boolean => lists.has(ids[row] ?? 0);
      [left, errorRows] = [left.filter(goesOn), errorRows.filter(goesOn)];
      for (const [id, list] of lists) {
        groups[id] = list.pop() ?? NO_GROUP;
        if (list.length === 0) lists.delete(id);
      }
      this.figures.addMeasures(ids, groups, left, { ...measures, errorRows });
    }
    while (this.values.size > 0 && this.byteLength > this.capacity) this.dropSmallGroups();
  }

  /** The largest group comes first. Groups with no duration come last in an order by one. */
  top(limit: number): Group[] {
    const [keys, counts] = [this.column(this.sort), this.column('count')];
    const least = numberAt(keys, limit - 1);
    const leaders = Array.from(keys.keys())
      .filter((at) => (keys[at] ?? 0) >= least)
      .sort((a, b) => (keys[b] ?? 0) - (keys[a] ?? 0) || (counts[b] ?? 0) - (counts[a] ?? 0));
    const key = (group: Group): number => group[this.sort] ?? -1;
    return leaders
      .slice(0, limit)
      .map((at) => this.groupAt(at + 1))
      .sort((a, b) => key(b) - key(a) || b.count - a.count || (a.value < b.value ? -1 : 1));
  }

  sums(): Map<Scalar, Sums> {
    const sums = new Map<Scalar, Sums>();
    for (let at = 0; at < this.values.size; at++)
      sums.set(JSON.parse(this.values.textOf(at)), this.figures.sums(at + 1));
    return sums;
  }

  private get byteLength(): number {
    const { values, figures } = this;
    return values.byteLength + values.size * OVERHEAD_BYTES + figures.bytesFor(values.size);
  }

  /** Returns, by the id of a value that the rows have, its group, and for a list the groups of its other items. */
  private addCounts(
    column: DictionaryColumn,
    derive: Derive | undefined,
    rows: Rows,
  ): { groups: Int32Array; lists: Map<number, number[]> } {
    const { used, counts } = column.count(rows);
    const { json, starts, ends } = column.values;
    const view = viewOf(json);
    const [groups, lists] = [new Int32Array(column.size + 1), new Map<number, number[]>()];
    const known = new Map<Scalar, number>();
    const groupOf = (value: Scalar): number => {
      let group = known.get(value);
      if (group === undefined) {
        const bytes = jsonOf(value);
        group = this.values.add(bytes, 0, bytes.byteLength) + 1;
        known.set(value, group);
      }
      return group;
    };
    for (let at = 0; at < used.length; at++) {
      const id = used[at] ?? 0;
      if (!derive && column.isText(id)) groups[id] = this.values.add(view, starts[id - 1] ?? 0, ends[id - 1] ?? 0) + 1;
      else {
        const value = derive ? derive(column.valueOf(id)) : column.valueOf(id);
        if (typeof value === 'object') {
          const [first = NO_GROUP, ...others] = new Set(value.filter((item) => item !== null).map(groupOf));
          groups[id] = first;
          if (others.length > 0) lists.set(id, others);
          for (const group of others) this.figures.addCount(group, counts[id] ?? 0);
        } else if (value !== undefined) groups[id] = groupOf(value);
      }
      this.figures.addCount(groups[id] ?? NO_GROUP, counts[id] ?? 0);
    }
    return { groups, lists };
  }

  private figureOf(group: number, name: GroupFigure): number | null {
    return name === 'count' || name === 'errors' || name === 'bytes'
      ? this.figures.sum(group, name)
      : this.figures.percentile(group, PERCENTILES[name]);
  }

  /** One figure of all groups, with -1 for none. */
  private column(name: GroupFigure): Float64Array {
    return new Float64Array(this.values.size).map((_, at) => this.figureOf(at + 1, name) ?? -1);
  }

  private groupAt(group: number): Group {
    const { count, errors, bytes } = this.figures.sums(group);
    const [p50 = null, p95 = null, p99 = null, max = null] = Object.values(PERCENTILES).map((percentile) =>
      this.figures.percentile(group, percentile),
    );
    const value = JSON.parse(this.values.textOf(group - 1));
    return { value, count, errors, bytes, p50, p95, p99, max };
  }

  /** Keeps the quarter with the most records, and the quarter that leads by the sort key. */
  private dropSmallGroups(): void {
    const { values, figures } = this;
    const [counts, keys] = [this.column('count'), this.column(this.sort)];
    const [leastCount, leastKey] = [numberAt(counts, values.size >> 2), numberAt(keys, values.size >> 2)];
    const dropped: GroupError = { count: 0, errors: 0, bytes: 0 };
    const names = ['count', 'errors', 'bytes'] as const;
    this.figures = new GroupFigures();
    let kept = 0;
    values.retain((at) => {
      const stays = (counts[at] ?? 0) > leastCount || (keys[at] ?? 0) > leastKey;
      if (stays) this.figures.copy(++kept, figures, at + 1);
      else for (const name of names) dropped[name] = Math.max(dropped[name], figures.sum(at + 1, name));
      return stays;
    });
    for (const name of names) this.error[name] += dropped[name];
  }
}
