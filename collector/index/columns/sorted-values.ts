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

/** The four bytes from `at`, the first as the highest. After `end` they are zeros, which no JSON has. */
function fourBytes(json: Buffer, at: number, end: number): number {
  let bytes = 0;
  for (let next = at; next < at + 4; next++) bytes = (bytes << 8) | (next < end ? (json[next] ?? 0) : 0);
  return bytes;
}

/** The values' indexes, in the order of their first bytes. It sorts by four bytes, and then each tie by the next four. */
export function sortedOrder({ json, starts, ends }: ValueList): Int32Array {
  const keys = new BigUint64Array(starts.length);
  // A key's low half is a value's index, and its high half the four bytes.
  const halves = new Int32Array(keys.buffer);
  for (let at = 0; at < keys.length; at++) halves[2 * at] = at;
  function sort(from: number, to: number, depth: number): void {
    let differing = 0;
    for (let at = from; at < to; at++) {
      const index = halves[2 * at] ?? 0;
      halves[2 * at + 1] = fourBytes(json, (starts[index] ?? 0) + depth, ends[index] ?? 0);
      differing |= (halves[2 * at + 1] ?? 0) ^ (halves[2 * from + 1] ?? 0);
    }
    if (differing !== 0) keys.subarray(from, to).sort();
    for (let start = from, end = from; start < to && depth < MAX_SHARED_BYTES; start = end) {
      while (end < to && halves[2 * end + 1] === halves[2 * start + 1]) end++;
      if (end - start > 1) sort(start, end, depth + 4);
    }
  }
  sort(0, keys.length, 0);
  const order = new Int32Array(keys.length);
  for (let at = 0; at < order.length; at++) order[at] = halves[2 * at] ?? 0;
  return order;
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
