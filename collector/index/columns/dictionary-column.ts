// A column that lists each distinct value once, as its JSON, and gives each row the value's id: 1 for the first value,
// and 0 for a record without the field. Whatever is asked of a value is worked out once, however many rows have it.
import { decodeValue, QUOTE, type Value, viewOf } from '../../store/record-json.ts';
import { ByteSet } from './byte-set.ts';
import type { Column, Filter, Rows } from './column.ts';
import { restoreValues, type SortedValues, sortedOrder, storeValues, type ValueList } from './sorted-values.ts';

export type Ids = Uint8Array | Uint16Array | Uint32Array;

/** The ids that some rows have, but for 0, and at each id how many of the rows have it. */
export interface Counted {
  used: Int32Array;
  counts: Int32Array | Float64Array;
}

export interface StoredDictionary {
  values: SortedValues;
  /** One byte for each row, or two if there are more than 255 values. */
  ids: Uint8Array;
}

/** A column with more values can't be stored. */
export const MAX_STORED_SIZE = 0xffff;
/** The verdicts on so many ids are the bits of one number. */
const SMALL_SIZE = 32;

const idArrayFor = (size: number): typeof Uint8Array | typeof Uint16Array => (size < 256 ? Uint8Array : Uint16Array);

/** With no branch in it, the loop is as fast whichever rows pass. */
function keepPassing(rows: Rows, out: Rows, ids: Ids, verdicts: Uint8Array): number {
  let kept = 0;
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at] ?? 0;
    out[kept] = row;
    kept += verdicts[ids[row] ?? 0] ?? 0;
  }
  return kept;
}

/** The same for rows that follow each other, and few ids. It reads four ids at once, and takes a third of the time. */
function keepPassingRun(from: number, to: number, out: Rows, ids: DataView, verdictBits: number): number {
  let kept = 0;
  let row = from;
  for (; (to - row) % 4 > 0; row++) {
    out[kept] = row;
    kept += (verdictBits >> ids.getUint8(row)) & 1;
  }
  for (; row < to; row += 4) {
    // A shift counts only the lowest five bits.
    const four = ids.getInt32(row, true);
    out[kept] = row;
    kept += (verdictBits >> four) & 1;
    out[kept] = row + 1;
    kept += (verdictBits >> (four >> 8)) & 1;
    out[kept] = row + 2;
    kept += (verdictBits >> (four >> 16)) & 1;
    out[kept] = row + 3;
    kept += (verdictBits >> (four >> 24)) & 1;
  }
  return kept;
}

/** Each row's id once the values are in that order. */
function renumbered(ids: Ids, order: Int32Array): Ids {
  const [newIds, result] = [new Uint16Array(order.length + 1), new (idArrayFor(order.length))(ids.length)];
  for (let at = 0; at < order.length; at++) newIds[(order[at] ?? 0) + 1] = at + 1;
  for (let row = 0; row < result.length; row++) result[row] = newIds[ids[row] ?? 0] ?? 0;
  return result;
}

export class DictionaryColumn implements Column {
  static fromStored({ values, ids }: StoredDictionary): DictionaryColumn {
    const IdArray = idArrayFor(values.shared.length);
    const rowIds = new IdArray(ids.buffer as ArrayBuffer, ids.byteOffset, ids.length / IdArray.BYTES_PER_ELEMENT);
    return new DictionaryColumn(values, rowIds);
  }

  /** The column of a field that no record has. */
  static empty(rows: number): DictionaryColumn {
    const none = new Int32Array();
    return new DictionaryColumn({ json: Buffer.alloc(0), starts: none, ends: none }, new Uint8Array(rows));
  }

  /** The number of distinct values. */
  readonly size: number;
  /** The values of a column that was stored. */
  readonly sorted: SortedValues | undefined;
  private list: ValueList | undefined;

  constructor(
    values: ValueList | SortedValues,
    readonly ids: Ids,
  ) {
    const isList = 'json' in values;
    [this.list, this.sorted] = isList ? [values, undefined] : [undefined, values];
    this.size = (isList ? values.starts : values.shared).length;
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** The value with the id n is at the index n - 1. Stored values are restored only when they are needed. */
  get values(): ValueList {
    this.list ??= restoreValues(this.sorted as SortedValues);
    return this.list;
  }

  jsonBytes(): number {
    let sum = 0;
    for (let id = 1; id <= this.size; id++) sum += this.lengthOf(id);
    return sum;
  }

  jsonOf(id: number): string {
    const { json, starts, ends } = this.values;
    return json.toString('utf8', starts[id - 1], ends[id - 1]);
  }

  valueOf(id: number): Value {
    const { json, starts, ends } = this.values;
    return id === 0 ? undefined : decodeValue(json, starts[id - 1] ?? 0, ends[id - 1] ?? 0);
  }

  /** The length of the value's JSON. */
  lengthOf(id: number): number {
    const { starts, ends } = this.values;
    return (ends[id - 1] ?? 0) - (starts[id - 1] ?? 0);
  }

  isText(id: number): boolean {
    const { json, starts } = this.values;
    return json[starts[id - 1] ?? 0] === QUOTE;
  }

  reader<T>(derive: (value: Value) => T): (row: number) => T {
    const { ids } = this;
    const [derived, isKnown] = [new Array<T>(this.size + 1), new Uint8Array(this.size + 1)];
    return (row) => {
      const id = ids[row] ?? 0;
      if (isKnown[id] === 0) [derived[id], isKnown[id]] = [derive(this.valueOf(id)), 1];
      return derived[id] as T;
    };
  }

  filter(passes: (value: Value) => boolean): Filter {
    const { ids, size } = this;
    const [verdicts, isJudged] = [new Uint8Array(size + 1), new Uint8Array(size + 1)];
    let unjudged = size + 1;
    const judge = (id: number): void => {
      verdicts[id] = Number(passes(this.valueOf(id)));
      isJudged[id] = 1;
      unjudged--;
    };
    return (rows, out) => {
      if (size < SMALL_SIZE) while (unjudged > 0) judge(unjudged - 1);
      const [from = 0, last = 0] = [rows[0], rows.at(-1)];
      if (size < SMALL_SIZE && ids instanceof Uint8Array && last - from === rows.length - 1) {
        const bits = verdicts.reduce((all, verdict, id) => all | (verdict << id), 0);
        return out.subarray(0, keepPassingRun(from, last + 1, out, viewOf(ids), bits));
      }
      // Of a large dictionary, only the values that the rows have are tested.
      for (let at = 0; at < rows.length && unjudged > 0; at++) {
        const id = ids[rows[at] ?? 0] ?? 0;
        if (isJudged[id] === 0) judge(id);
      }
      return out.subarray(0, keepPassing(rows, out, ids, verdicts));
    };
  }

  count(rows: Rows): Counted {
    const { ids, size } = this;
    const [counts, used] = [new Int32Array(size + 1), new Int32Array(size + 1)];
    for (let at = 0; at < rows.length; at++) {
      const id = ids[rows[at] ?? 0] ?? 0;
      counts[id] = (counts[id] ?? 0) + 1;
    }
    let usedCount = 0;
    for (let id = 1; id <= size; id++) {
      used[usedCount] = id;
      // This adds 1 for a count above 0, with no branch.
      usedCount += (0 - (counts[id] ?? 0)) >>> 31;
    }
    return { used: used.subarray(0, usedCount), counts };
  }

  toStored(): StoredDictionary {
    const order = sortedOrder(this.values);
    const ids = new Uint8Array(renumbered(this.ids, order).buffer);
    return { values: storeValues(this.values, order, this.jsonBytes()), ids };
  }
}

export class DictionaryBuilder {
  private readonly values = new ByteSet();
  private ids = new Uint32Array(1024);

  /** The size of the values' JSON. */
  get byteLength(): number {
    return this.values.byteLength;
  }

  /** Takes the JSON of the row's value, and returns its id. */
  add(row: number, view: DataView, start: number, end: number): number {
    const id = this.values.add(view, start, end) + 1;
    this.makeRoom(row + 1);
    this.ids[row] = id;
    return id;
  }

  column(rows: number): DictionaryColumn {
    this.makeRoom(rows);
    const [json, starts, ends] = this.values.members();
    return new DictionaryColumn({ json, starts, ends }, this.ids.subarray(0, rows));
  }

  private makeRoom(rows: number): void {
    const { ids } = this;
    if (rows <= ids.length) return;
    this.ids = new Uint32Array(2 * rows);
    this.ids.set(ids);
  }
}
