// The stored form of a dictionary's values. They are sorted, and each leaves out the beginning that it shares with the one
// before it. URLs and user agents mostly begin alike, so a query has a tenth as many bytes to unpack.

/** The JSON of the value at index n lies between `starts[n]` and `ends[n]`. */
export interface ValueList {
  json: Buffer;
  starts: Int32Array;
  ends: Int32Array;
}

export interface SortedValues {
  /** For each value, how many of its first bytes are those of the value before it. */
  shared: Uint8Array;
  /** The rest of each value, one after the other, and the lengths of those. */
  rests: Buffer;
  restLengths: Uint32Array;
}

const MAX_SHARED_BYTES = 255;

/** The first byte is the highest. After a value's end come zeros, which no JSON has. Returns whether any differ. */
function readFourBytes(keys: Int32Array, values: ValueList, from: number, to: number, depth: number): boolean {
  const { json, starts, ends } = values;
  let differing = 0;
  for (let key = from; key < to; key += 2) {
    const start = (starts[keys[key] ?? 0] ?? 0) + depth;
    const end = ends[keys[key] ?? 0] ?? 0;
    let bytes = 0;
    for (let at = start; at < start + 4; at++) bytes = (bytes << 8) | (at < end ? (json[at] ?? 0) : 0);
    keys[key + 1] = bytes;
    differing |= bytes ^ (keys[from + 1] ?? 0);
  }
  return differing !== 0;
}

/**
 * Sorts the keys between `from` and `to` by their values' four bytes at `depth`, and then each tie by the next four. A key
 * is two numbers: a value's index, and the four bytes.
 */
function sortKeys(keys: Int32Array, values: ValueList, from: number, to: number, depth: number): void {
  if (readFourBytes(keys, values, from, to, depth)) new BigUint64Array(keys.buffer, 4 * from, (to - from) / 2).sort();
  for (let start = from, end = from; start < to && depth < MAX_SHARED_BYTES; start = end) {
    while (end < to && keys[end + 1] === keys[start + 1]) end += 2;
    if (end - start > 2) sortKeys(keys, values, start, end, depth + 4);
  }
}

/** The values' indexes, in the order of their first bytes. */
export function sortedOrder(values: ValueList): Int32Array {
  const keys = new Int32Array(2 * values.starts.length).map((_, at) => at >> 1);
  sortKeys(keys, values, 0, keys.length, 0);
  return values.starts.map((_, at) => keys[2 * at] ?? 0);
}

/** `totalBytes` is the size of all the values. */
export function storeValues({ json, starts, ends }: ValueList, order: Int32Array, totalBytes: number): SortedValues {
  const [shared, restLengths] = [new Uint8Array(order.length), new Uint32Array(order.length)];
  const rests = Buffer.allocUnsafeSlow(totalBytes);
  let out = 0;
  for (let at = 0, before = 0, lengthBefore = 0; at < order.length; at++) {
    const start = starts[order[at] ?? 0] ?? 0;
    const length = (ends[order[at] ?? 0] ?? 0) - start;
    const limit = Math.min(length, lengthBefore, MAX_SHARED_BYTES);
    let same = 0;
    while (same < limit && json[start + same] === json[before + same]) same++;
    shared[at] = same;
    restLengths[at] = length - same;
    // Most values are short, and a call of `copy` takes longer than this loop.
    for (let from = start + same; from < start + length; from++) rests[out++] = json[from] ?? 0;
    before = start;
    lengthBefore = length;
  }
  return { shared, rests: rests.subarray(0, out), restLengths };
}

/** `restoreValues` in split/assembly/merging.ts does the same, for the dictionary merger. */
export function restoreValues({ shared, rests, restLengths }: SortedValues): ValueList {
  const bounds = new Int32Array(shared.length + 1);
  for (let at = 0; at < shared.length; at++)
    bounds[at + 1] = (bounds[at] ?? 0) + (shared[at] ?? 0) + (restLengths[at] ?? 0);
  const json = Buffer.allocUnsafe(bounds.at(-1) ?? 0);
  for (let at = 0, before = 0, from = 0; at < shared.length; before = bounds[at++] ?? 0) {
    let out = bounds[at] ?? 0;
    for (const end = out + (shared[at] ?? 0); out < end; ) json[out++] = json[before++] ?? 0;
    for (const end = bounds[at + 1] ?? 0; out < end; ) json[out++] = rests[from++] ?? 0;
  }
  return { json, starts: bounds.subarray(0, -1), ends: bounds.subarray(1) };
}
