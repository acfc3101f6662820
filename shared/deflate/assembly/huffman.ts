// Makes Huffman codes for the symbols of one block.

const MAX_BITS = 15;
const MAX_SYMBOLS = 288;

/** The used symbols, the rarest first. Each is its count times 512, plus the symbol. */
const SORTED = i32(memory.data(4 * MAX_SYMBOLS, 16));
/** The tree's nodes: first the used symbols in that order, and then each new parent. */
const WEIGHTS = i32(memory.data(8 * MAX_SYMBOLS, 16));
const PARENTS = i32(memory.data(8 * MAX_SYMBOLS, 16));
const DEPTHS = i32(memory.data(8 * MAX_SYMBOLS, 16));

export function get(list: i32, index: i32): i32 {
  return load<i32>(list + 4 * index);
}

export function set(list: i32, index: i32, value: i32): void {
  store<i32>(list + 4 * index, value);
}

/** Returns how many symbols are used. The first two always count as used, since a code needs at least two. */
function sortSymbols(counts: i32, symbols: i32): i32 {
  let used = 0;
  for (let symbol = 0; symbol < symbols; symbol++) {
    const count = max(get(counts, symbol), i32(symbol < 2));
    if (count === 0) continue;
    const key = 512 * count + symbol;
    let place = used++;
    for (; place > 0 && get(SORTED, place - 1) > key; place--) set(SORTED, place, get(SORTED, place - 1));
    set(SORTED, place, key);
  }
  return used;
}

/** Joins the two lightest nodes until one is left, and returns the greatest depth. */
function buildTree(used: i32, leastWeight: i32): i32 {
  for (let leaf = 0; leaf < used; leaf++) set(WEIGHTS, leaf, max(leastWeight, get(SORTED, leaf) >> 9));
  const root = 2 * used - 2;
  // Parents are made in the order of their weights, so the lightest node is the next leaf or the next parent.
  for (let parent = used, leaf = 0, inner = used; parent <= root; parent++) {
    let weight = 0;
    for (let child = 0; child < 2; child++) {
      const isLeaf = leaf < used && (inner === parent || get(WEIGHTS, leaf) <= get(WEIGHTS, inner));
      const node = isLeaf ? leaf++ : inner++;
      set(PARENTS, node, parent);
      weight += get(WEIGHTS, node);
    }
    set(WEIGHTS, parent, weight);
  }
  set(DEPTHS, root, 0);
  let greatest = 0;
  for (let node = root - 1; node >= 0; node--) {
    set(DEPTHS, node, get(DEPTHS, get(PARENTS, node)) + 1);
    greatest = max(greatest, get(DEPTHS, node));
  }
  return greatest;
}

/** Deflate writes a code's highest bit first, and all else with the lowest first. */
export function reversed(code: i32, bits: i32): i32 {
  let result = 0;
  for (let bit = 0; bit < bits; bit++) result = (result << 1) | ((code >> bit) & 1);
  return result;
}

/** Fills in each symbol's code and the code's length in bits, which is 0 for an unused symbol. */
export function makeCodes(counts: i32, symbols: i32, codes: i32, lengths: i32): void {
  const used = sortSymbols(counts, symbols);
  // A tree that is too deep gets flatter when its rarest symbols count for more.
  let leastWeight = 1;
  while (buildTree(used, leastWeight) > MAX_BITS) leastWeight *= 2;
  memory.fill(lengths, 0, 4 * symbols);
  for (let leaf = 0; leaf < used; leaf++) set(lengths, get(SORTED, leaf) & 511, get(DEPTHS, leaf));

  // The lengths alone decide the codes: RFC 1951, section 3.2.2.
  for (let bits = 1, code = 0; bits <= MAX_BITS; bits++, code <<= 1) {
    for (let symbol = 0; symbol < symbols; symbol++) {
      if (get(lengths, symbol) === bits) set(codes, symbol, reversed(code++, bits));
    }
  }
}
