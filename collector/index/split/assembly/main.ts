// What the host, fast-splitter.ts, calls.
import { entryAt, entryCount, textOf } from './entries';
import { TEXTS } from './layout';

export { clearEntries, entryCount } from './entries';
export { clearField, fillCells, listValues } from './fields';
export { prefetched } from './prefetch';
export { splitLines } from './records';
export { clearTokens, hasOverflowed, sortTokens } from './token-table';
export { addTokens } from './tokens';

export function textBytes(): i32 {
  return textOf(entryAt(entryCount)) - TEXTS;
}
