// Takes the values of stored dictionaries, for stored-values.ts.
import { byteAt, copy } from '../../../parse/fast/assembly/bytes';
import { enqueue, flushValues, startChunk } from './fields';
import { BOUNDS, INPUT, LOWERED, REST_LENGTHS, SHARED_LENGTHS, USED_IDS } from './layout';

/** Writes the values whole to LOWERED, and where each ends to BOUNDS. columns/sorted-values.ts explains their stored form. */
function restoreValues(size: i32): void {
  store<i32>(BOUNDS, LOWERED);
  for (let index = 0, rest = INPUT, before = LOWERED, out = LOWERED; index < size; index++) {
    const restEnd = rest + load<i32>(4 * index, REST_LENGTHS);
    const end = copy(copy(out, before, before + byteAt(SHARED_LENGTHS + index)), rest, restEnd);
    store<i32>(4 * index, end, BOUNDS + 4);
    rest = restEnd;
    before = out;
    out = end;
  }
}

/** Takes the `count` values that USED_IDS names as the field's first rows. The caller sees that there is room. */
export function addStored(field: i32, size: i32, count: i32): void {
  restoreValues(size);
  startChunk(0);
  for (let row = 0; row < count; row++) {
    const end = BOUNDS + 4 * load<i32>(4 * row, USED_IDS);
    enqueue(field, row, load<i32>(end - 4), load<i32>(end));
  }
  flushValues();
}
