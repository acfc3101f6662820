// A column that lists each distinct value once, as its JSON, and gives each row the value's id: 1 for the first value,
// and 0 for a record without the field. Whatever is asked of a value is worked out once, however many rows have it.
import { decodeValue, QUOTE, type Value } from '../../store/record-json.ts';
import { ByteSet } from './byte-set.ts';
import { type Column, type Rows, withRoom } from './column.ts';
import { type Integers, integersOf, planesOf } from './integers.ts';

/** The arrays that a column is stored as: the values' JSON, and the planes of their lengths and of the ids. */
export type StoredDictionary = [json: [Uint8Array], lengths: Uint8Array[], ids: Uint8Array[]];

const [FAILS, PASSES] = [1, 2];

export class DictionaryColumn implements Column {
  static fromStored([[json], lengthPlanes, idPlanes]: StoredDictionary): DictionaryColumn {
    const lengths = integersOf(lengthPlanes);
    const bounds = new Int32Array(lengths.length + 1);
    for (let at = 0; at < lengths.length; at++) bounds[at + 1] = (bounds[at] ?? 0) + (lengths[at] ?? 0);
    return new DictionaryColumn(Buffer.from(json.buffer, json.byteOffset, json.length), bounds, integersOf(idPlanes));
  }

  /** The column of a field that no record has. */
  static empty(rows: number): DictionaryColumn {
    return new DictionaryColumn(Buffer.alloc(0), new Int32Array(1), new Uint8Array(rows));
  }

  constructor(
    readonly json: Buffer,
    /** The value with the id n lies between `bounds[n - 1]` and `bounds[n]`. */
    readonly bounds: Int32Array,
    private readonly ids: Integers,
  ) {}

  valueOf(id: number): Value {
    return id === 0 ? undefined : decodeValue(this.json, this.bounds[id - 1] ?? 0, this.bounds[id] ?? 0);
  }

  /** Whether the value is a text whose JSON is at most so long. */
  isText(id: number, maxBytes: number): boolean {
    const start = this.bounds[id - 1] ?? 0;
    return this.json[start] === QUOTE && (this.bounds[id] ?? 0) - start <= maxBytes;
  }

  reader<T>(derive: (value: Value) => T): (row: number) => T {
    const { ids } = this;
    const [derived, isKnown] = [new Array<T>(this.bounds.length), new Uint8Array(this.bounds.length)];
    return (row) => {
      const id = ids[row] ?? 0;
      if (isKnown[id] === 0) [derived[id], isKnown[id]] = [derive(this.valueOf(id)), 1];
      return derived[id] as T;
    };
  }

  filter(passes: (value: Value) => boolean): (rows: Rows) => number {
    const { ids } = this;
    const verdicts = new Uint8Array(this.bounds.length);
    return (rows) => {
      let kept = 0;
      for (let at = 0; at < rows.length; at++) {
        const row = rows[at] ?? 0;
        const id = ids[row] ?? 0;
        if (verdicts[id] === 0) verdicts[id] = passes(this.valueOf(id)) ? PASSES : FAILS;
        // With no branch here, the loop is as fast whichever rows pass.
        rows[kept] = row;
        kept += (verdicts[id] ?? 0) - FAILS;
      }
      return kept;
    };
  }

  /** How many of the rows have each id. */
  counts(rows: Rows): Int32Array {
    const { ids } = this;
    const counts = new Int32Array(this.bounds.length);
    for (let at = 0; at < rows.length; at++) {
      const id = ids[rows[at] ?? 0] ?? 0;
      counts[id] = (counts[id] ?? 0) + 1;
    }
    return counts;
  }

  toStored(): StoredDictionary {
    const { bounds } = this;
    const lengths = new Uint32Array(bounds.length - 1).map((_, at) => (bounds[at + 1] ?? 0) - (bounds[at] ?? 0));
    return [[this.json], planesOf(lengths), planesOf(new Uint32Array(this.ids))];
  }
}

export class DictionaryBuilder {
  readonly values = new ByteSet();
  private ids = new Uint32Array(1024);

  /** Takes a value's JSON, and returns its id. Rows must come in rising order. */
  add(row: number, view: DataView, start: number, end: number): number {
    const id = this.values.add(view, start, end) + 1;
    this.set(row, id);
    return id;
  }

  set(row: number, id: number): void {
    if (row >= this.ids.length) this.ids = withRoom(this.ids, row + 1);
    this.ids[row] = id;
  }

  column(rows: number): DictionaryColumn {
    return new DictionaryColumn(...this.values.members(), withRoom(this.ids, rows).subarray(0, rows));
  }
}
