// The module's entry point. This folder is AssemblyScript, which `npm run build` compiles.
import { copy } from '../../../parse/fast/assembly/bytes';
import { EDIT_NUMBERS, INPUT, OUTPUT, TABLE, TEXTS } from './layout';

export { listMembers } from './members';

/** Copies the input to OUTPUT with the edits in TABLE, and returns its size. The plain version is in ../edits.ts. */
export function applyEdits(length: i32, count: i32): i32 {
  let out = OUTPUT;
  let copied = INPUT;
  for (let edit = TABLE; edit < TABLE + 4 * EDIT_NUMBERS * count; edit += 4 * EDIT_NUMBERS) {
    out = copy(out, copied, INPUT + load<i32>(edit));
    out = copy(out, TEXTS + load<i32>(edit, 8), TEXTS + load<i32>(edit, 12));
    copied = INPUT + load<i32>(edit, 4);
  }
  return copy(out, copied, INPUT + length) - OUTPUT;
}
