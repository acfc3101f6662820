// Adds up figures for each value of a field, in bounded memory.
import { ByteSet } from '../../../index/columns/byte-set.ts';
import { type Column, type Rows, rowsBetween } from '../../../index/columns/column.ts';
import { DictionaryBuilder, DictionaryColumn } from '../../../index/columns/dictionary-column.ts';
import { encodeValue, type Scalar, viewOf } from '../../../store/record-json.ts';
import type { Derive } from '../../select/fields.ts';
import type { Group, GroupError, GroupFigure } from './group.ts';
import { type FigureOptions, GroupFigures, type Sums } from './group-figures.ts';
import { KnownGroups } from './known-groups.ts';
import type { Measures } from './measures.ts';

/** The memory that a value takes in the set, in addition to its own bytes. */
const OVERHEAD_BYTES = 40;
/** Which groups are dropped is decided from about so many of them. */
const SAMPLE_SIZE = 4096;
/** With so many rows for each value, making a group for every value is quicker than finding out which values the rows have. */
const MANY_ROWS = 64;
const PERCENTILES = { p50: 50, p95: 95, p99: 99, max: 100 };

function asDictionary(column: Column, rows: Rows): DictionaryColumn {
  if (column instanceof DictionaryColumn) return column;
  const builder = new DictionaryBuilder();
  const read = column.reader((value) => (value === undefined ? undefined : encodeValue(value)));
  for (const row of rows) {
    const json = read(row);
    if (json) builder.add(row, json, 0, json.byteLength);
  }
  return builder.column((rows.at(-1) ?? 0) + 1);
}

/** The number at this rank, where the highest has rank 0. */
const numberAt = (numbers: Float64Array, rank: number): number =>
  numbers.toSorted().at(-1 - rank) ?? Number.NEGATIVE_INFINITY;

interface Options extends FigureOptions {
  /** It orders the answer, and the groups that lead by it are the last to be dropped. */
  sort?: GroupFigure;
}

export class GroupCounter {
  readonly error: GroupError = { count: 0, errors: 0, bytes: 0 };
  /** Each value's JSON, and at the value's number its group. */
  private readonly values = new ByteSet();
  private groups: number[] = [];
  private readonly figures: GroupFigures;
  private readonly known: KnownGroups | undefined;
  /** This group takes the rows that have no value, and is in no answer. */
  private noGroup: number;
  private readonly sort: GroupFigure;

  /** The capacity is in bytes. */
  constructor(
    private readonly capacity: number,
    options: Options = {},
  ) {
    this.figures = new GroupFigures(options);
    this.known = options.isPlain || options.sumsOnly ? undefined : new KnownGroups();
    this.noGroup = this.figures.create();
    this.sort = options.sort ?? 'count';
  }

  /** A record whose value is a list counts once in the group of each different item. */
  add(column: Column, derive: Derive | undefined, rows: Rows, measures: Measures): void {
    if (column.isEmpty) return;
    const dictionary = asDictionary(column, rows);
    const { groups, lists } = this.findGroups(dictionary, derive, rows);
    const { ids } = dictionary;
    this.figures.add(ids, groups, rows, measures);
    // Each further round takes the next item of the lists that have one.
    for (let [left, round] = [rows, 1]; lists.size > 0; round++) {
      left = left.filter((row) => lists.has(ids[row] ?? 0));
      for (const [id, list] of lists) {
        groups[id] = list.pop() ?? this.noGroup;
        if (list.length === 0) lists.delete(id);
      }
      this.figures.add(ids, groups, left, measures, round > 1);
    }
    while (this.values.size > 0 && this.byteLength > this.capacity) this.dropSmallGroups();
  }

  /** The largest group comes first. Groups with no duration come last in an order by one. */
  top(limit: number): Group[] {
    const numbers = this.numbersWithRows();
    const groups = numbers.map((at) => this.groups[at] ?? 0);
    const [keys, counts] = [this.column(this.sort, groups), this.column('count', groups)];
    const least = numberAt(keys, limit - 1);
    const leaders: number[] = [];
    for (let at = 0; at < keys.length; at++) if ((keys[at] ?? 0) >= least) leaders.push(at);
    leaders.sort((a, b) => (keys[b] ?? 0) - (keys[a] ?? 0) || (counts[b] ?? 0) - (counts[a] ?? 0));
    const key = (group: Group): number => group[this.sort] ?? -1;
    return leaders
      .slice(0, limit)
      .map((at) => this.groupAt(numbers[at] ?? 0))
      .sort((a, b) => key(b) - key(a) || b.count - a.count || (a.value < b.value ? -1 : 1));
  }

  sums(): Map<Scalar, Sums> {
    const { values, groups, figures } = this;
    return new Map(this.numbersWithRows().map((at) => [JSON.parse(values.textOf(at)), figures.sums(groups[at] ?? 0)]));
  }

  /** Leaves its memory to the next counter. It is of no use afterwards. */
  close(): void {
    this.figures.close();
    this.known?.close();
  }

  private get byteLength(): number {
    const { values, figures } = this;
    return values.byteLength + values.size * OVERHEAD_BYTES + figures.byteLength;
  }

  /** The numbers of the values whose groups have a row. The others are in no answer. */
  private numbersWithRows(): number[] {
    const { groups, figures } = this;
    return groups.map((_, at) => at).filter((at) => figures.sum(groups[at] ?? 0, 'count') > 0);
  }

  private groupOf(json: DataView, start = 0, end: number = json.byteLength): number {
    const at = this.values.add(json, start, end);
    if (at === this.groups.length) this.groups.push(this.figures.create());
    return this.groups[at] ?? 0;
  }

  /** Returns, by the id of a value that the rows have, its group, and for a list the groups of its other items. */
  private findGroups(
    column: DictionaryColumn,
    derive: Derive | undefined,
    rows: Rows,
  ): { groups: Int32Array; lists: Map<number, number[]> } {
    const takesAll = rows.length >= Math.min(column.ids.length, MANY_ROWS * column.size);
    const used = takesAll ? rowsBetween(1, column.size + 1) : column.count(rows).used;
    const [groups, lists] = [new Int32Array(column.size + 1).fill(this.noGroup), new Map<number, number[]>()];
    const {
      values = column,
      places = used,
      groups: known = new Int32Array(column.size + 1),
    } = this.known?.lookUp(column, used, derive) ?? {};
    const { json, starts, ends } = values.values;
    const view = viewOf(json);
    const groupOfValue = (value: Scalar): number => this.groupOf(encodeValue(value));
    const find = (id: number): number => {
      if (!derive && values.isText(id)) return this.groupOf(view, starts[id - 1], ends[id - 1]);
      const value = derive ? derive(values.valueOf(id)) : values.valueOf(id);
      if (typeof value !== 'object') return value === undefined ? this.noGroup : groupOfValue(value);
      const [first = this.noGroup, ...others] = new Set(value.filter((item) => item !== null).map(groupOfValue));
      if (others.length > 0) lists.set(id, others);
      return first;
    };
    for (let at = 0; at < used.length; at++) {
      const id = used[at] ?? 0;
      const place = places[at] ?? 0;
      let group = known[place] ?? 0;
      if (group === 0) {
        group = find(id);
        if (!lists.has(id)) known[place] = group;
      }
      groups[id] = group;
    }
    return { groups, lists };
  }

  /** One figure of a group, with -1 for none. */
  private readerOf(name: GroupFigure): (group: number) => number {
    const { figures } = this;
    if (name === 'count' || name === 'errors' || name === 'bytes') return (group) => figures.sum(group, name);
    const percentile = PERCENTILES[name];
    return (group) => figures.percentile(group, percentile) ?? -1;
  }

  private column(name: GroupFigure, groups: number[]): Float64Array {
    const [read, numbers] = [this.readerOf(name), new Float64Array(groups.length)];
    for (let at = 0; at < groups.length; at++) numbers[at] = read(groups[at] ?? 0);
    return numbers;
  }

  private groupAt(at: number): Group {
    const group = this.groups[at] ?? 0;
    const { count, errors, bytes } = this.figures.sums(group);
    const [p50 = null, p95 = null, p99 = null, max = null] = Object.values(PERCENTILES).map((percentile) =>
      this.figures.percentile(group, percentile),
    );
    return { value: JSON.parse(this.values.textOf(at)), count, errors, bytes, p50, p95, p99, max };
  }

  /** Keeps about the quarter with the most records, and the quarter that leads by the sort key. */
  private dropSmallGroups(): void {
    const { values, groups, figures } = this;
    const stride = Math.ceil(groups.length / SAMPLE_SIZE);
    const sample = groups.filter((_, at) => at % stride === 0);
    const leadsBy = (name: GroupFigure): ((group: number) => boolean) => {
      const [read, least] = [this.readerOf(name), numberAt(this.column(name, sample), sample.length >> 2)];
      return (group) => read(group) > least;
    };
    const [isCommon, leads] = [leadsBy('count'), leadsBy(this.sort)];
    const [kept, dropped] = [[this.noGroup], { count: 0, errors: 0, bytes: 0 }];
    values.retain((at) => {
      const group = groups[at] ?? 0;
      if (isCommon(group) || leads(group)) return kept.push(group) > 0;
      const { count, errors, bytes } = figures.sums(group);
      dropped.count = Math.max(dropped.count, count);
      dropped.errors = Math.max(dropped.errors, errors);
      dropped.bytes = Math.max(dropped.bytes, bytes);
      return false;
    });
    for (const name of ['count', 'errors', 'bytes'] as const) this.error[name] += dropped[name];
    this.groups = figures.retain(kept);
    this.noGroup = this.groups.shift() ?? 0;
    this.known?.clear();
  }
}
