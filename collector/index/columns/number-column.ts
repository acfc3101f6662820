// A column of measurements, such as `bytes`, whose values are too many for a dictionary.
import type { Value } from '../../store/record-json.ts';
import type { Column, Filter } from './column.ts';
import { integersOf, planesOf } from './integers.ts';

/**
 * With a scale, an integer is 0 for no value, and otherwise 1 more than the value times the scale. With a scale of 0,
 * each pair of integers is the bits of a 64-bit float.
 */
export interface StoredNumbers {
  scale: number;
  planes: Uint8Array[];
}

/** Sizes are whole, and durations are mostly whole milliseconds or microseconds. */
const SCALES = [1, 1000];

/** Undefined unless every value can be had back exactly. */
function scaled(values: Float64Array, scale: number): Uint32Array | undefined {
  const integers = new Uint32Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row] ?? Number.NaN;
    if (Number.isNaN(value)) continue;
    integers[row] = Math.round(value * scale) + 1;
    if (value < 0 || ((integers[row] ?? 0) - 1) / scale !== value) return undefined;
  }
  return integers;
}

function restored({ scale, planes }: StoredNumbers): Float64Array {
  const integers = integersOf(planes);
  if (scale === 0) return new Float64Array(integers.buffer);
  const values = new Float64Array(integers.length);
  for (let row = 0; row < values.length; row++) {
    const integer = integers[row] ?? 0;
    values[row] = integer === 0 ? Number.NaN : (integer - 1) / scale;
  }
  return values;
}

export class NumberColumn implements Column {
  readonly isEmpty = false;
  /** The numbers of a column that was stored. */
  readonly stored: StoredNumbers | undefined;
  private floats: Float64Array | undefined;

  constructor(
    numbers: Float64Array | StoredNumbers,
    /** Gives the value as the record has it. */
    private readonly asValue: (number: number) => Value = (number) => number,
  ) {
    [this.floats, this.stored] = 'planes' in numbers ? [undefined, numbers] : [numbers, undefined];
  }

  /** NaN for a record without the field. Stored numbers are restored only when they are needed. */
  get values(): Float64Array {
    this.floats ??= restored(this.stored as StoredNumbers);
    return this.floats;
  }

  reader<T>(derive: (value: Value) => T): (row: number) => T {
    const { values, asValue } = this;
    const absent = derive(undefined);
    let [last, derived] = [Number.NaN, absent];
    return (row) => {
      const number = values[row] ?? Number.NaN;
      if (Number.isNaN(number)) return absent;
      if (number !== last) derived = derive(asValue(number));
      last = number;
      return derived;
    };
  }

  filter(passes: (value: Value) => boolean): Filter {
    const isKept = this.reader(passes);
    return (rows, out) => {
      let kept = 0;
      for (let at = 0; at < rows.length; at++) if (isKept(rows[at] ?? 0)) out[kept++] = rows[at] ?? 0;
      return out.subarray(0, kept);
    };
  }

  toStored(): StoredNumbers {
    const { values } = this;
    for (const scale of SCALES) {
      const integers = scaled(values, scale);
      if (integers) return { scale, planes: planesOf(integers) };
    }
    return { scale: 0, planes: planesOf(new Uint32Array(values.slice().buffer)) };
  }
}
