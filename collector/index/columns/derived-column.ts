// Makes the column of a field whose value is worked out from another's.
import { type Value, viewOf } from '../../store/record-json.ts';
import type { GiveWay } from '../split/splitter.ts';
import { DictionaryBuilder, DictionaryColumn } from './dictionary-column.ts';

/** So many values take a few milliseconds. */
const VALUES_IN_STEP = 8 * 1024;

export async function derivedColumn(
  source: DictionaryColumn,
  derive: (value: Value) => Value,
  giveWay: GiveWay,
): Promise<DictionaryColumn> {
  const builder = new DictionaryBuilder();
  const idsByValue = new Map<Value, number>([[undefined, 0]]);
  const newIds = new Uint32Array(source.size + 1);
  for (let id = 1; id <= source.size; id++) {
    const value = derive(source.valueOf(id));
    let newId = idsByValue.get(value);
    if (newId === undefined) {
      const json = Buffer.from(JSON.stringify(value));
      newId = builder.add(0, viewOf(json), 0, json.length);
      idsByValue.set(value, newId);
    }
    newIds[id] = newId;
    if (id % VALUES_IN_STEP === 0) await giveWay();
  }
  const ids = new Uint32Array(source.ids);
  for (let row = 0; row < ids.length; row++) ids[row] = newIds[ids[row] ?? 0] ?? 0;
  return new DictionaryColumn(builder.column(0).values, ids);
}
