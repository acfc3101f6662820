// Makes the column of a field whose value is worked out from another's.
import { encodeValue, type Value, viewOf } from '../../store/record-json.ts';
import type { GiveWay } from '../split/splitter.ts';
import { DictionaryBuilder, DictionaryColumn } from './dictionary-column.ts';

export interface Derivation {
  /** The stored field that the value is worked out from. */
  stored: string;
  derive(value: Value): Value;
  /** A quicker way to the same value, from JSON to JSON. It returns the length that it wrote, or 0 to leave it to `derive`. */
  writeJson?(json: Buffer, start: number, end: number, out: Buffer): number;
}

/** So many values take a few milliseconds. */
const VALUES_IN_STEP = 8 * 1024;
const WRITTEN_BYTES = 4096;

export async function derivedColumn(
  source: DictionaryColumn,
  { derive, writeJson }: Derivation,
  giveWay: GiveWay,
): Promise<DictionaryColumn> {
  const builder = new DictionaryBuilder();
  const { json, starts, ends } = source.values;
  const written = Buffer.alloc(WRITTEN_BYTES);
  const writtenView = viewOf(written);
  const newIdOf = (id: number): number => {
    const length = writeJson?.(json, starts[id - 1] ?? 0, ends[id - 1] ?? 0, written);
    if (length) return builder.add(0, writtenView, 0, length);
    const value = derive(source.valueOf(id));
    if (value === undefined) return 0;
    const view = encodeValue(value);
    return builder.add(0, view, 0, view.byteLength);
  };
  const newIds = new Uint32Array(source.size + 1);
  for (let id = 1; id <= source.size; id++) {
    newIds[id] = newIdOf(id);
    if (id % VALUES_IN_STEP === 0) await giveWay();
  }
  const ids = new Uint32Array(source.ids);
  for (let row = 0; row < ids.length; row++) ids[row] = newIds[ids[row] ?? 0] ?? 0;
  return new DictionaryColumn(builder.column(0).values, ids);
}
