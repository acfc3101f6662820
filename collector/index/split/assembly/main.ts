// What JavaScript calls.
export { clearEntries, entriesEnd, entryCount } from './entries';
export { clearField, fillCells, listValues, placeList } from './fields';
export { addStored } from './merging';
export { prefetched } from './prefetch';
export { splitLines } from './records';
export { clearTokens, hasOverflowed, sortTokens } from './token-table';
export { addTokens } from './tokens';
