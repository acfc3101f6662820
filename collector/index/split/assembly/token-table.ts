// Gathers in which chunks each token occurs. A slot is a token's key and a bit for each chunk, and is empty with no bit.
// The key's highest bits pick its slot, so the table is nearly sorted by key.
import { loadOnly } from './entries';
import { SEEN_WORD_BITS, SEEN_WORD_SIZE, SEEN_WORDS, SPARE_SLOTS, TABLE, TOKEN_SIZE } from './layout';
import { prefetch, QUEUE_LENGTH } from './prefetch';

const QUEUE = i32(memory.data(TOKEN_SIZE * QUEUE_LENGTH, 16));

let queueEnd = QUEUE;
let slotBits = 0;
let salt: u32 = 0;
/** How many more tokens fit while the table is at most three quarters full. It is negative once one was left out. */
let room = 0;

export function clearTokens(bits: i32, keySalt: u32): void {
  slotBits = bits;
  salt = keySalt;
  room = 3 << (bits - 2);
  memory.fill(TABLE, 0, TOKEN_SIZE * ((1 << bits) + SPARE_SLOTS));
  memory.fill(SEEN_WORDS, 0, SEEN_WORD_SIZE << SEEN_WORD_BITS);
}

function mixIn(key: u32, word: i32): u32 {
  const product = (key ^ u32(word)) * 0x9e3779b1;
  return product ^ (product >>> 15);
}

/** It must equal `keyOf` in tokens/tokens.ts. */
function keyOf(at: i32, length: i32): u32 {
  const text = loadOnly(at, length);
  const half = mixIn(mixIn(salt, i32x4.extract_lane(text, 0)), i32x4.extract_lane(text, 1));
  return mixIn(mixIn(half, i32x4.extract_lane(text, 2)), i32x4.extract_lane(text, 3));
}

function slotOf(key: u32): i32 {
  return TABLE + TOKEN_SIZE * i32(key >>> u32(32 - slotBits));
}

/** It waits in the queue until that is full or `flushTokens` is called. */
export function addToken(at: i32, length: i32, chunks: u64): void {
  store<u32>(queueEnd, keyOf(at, length));
  store<u64>(queueEnd, chunks, 4);
  queueEnd += TOKEN_SIZE;
  if (queueEnd === QUEUE + TOKEN_SIZE * QUEUE_LENGTH) flushTokens();
}

export function flushTokens(): void {
  for (let at = QUEUE; at < queueEnd; at += TOKEN_SIZE) prefetch(slotOf(load<u32>(at)) + 4);
  for (let at = QUEUE; at < queueEnd; at += TOKEN_SIZE) insert(load<u32>(at), load<u64>(at, 4));
  queueEnd = QUEUE;
}

function insert(key: u32, chunks: u64): void {
  let slot = slotOf(key);
  for (const last = slot + TOKEN_SIZE * SPARE_SLOTS; slot < last; slot += TOKEN_SIZE) {
    const known = load<u64>(slot, 4);
    if (known !== 0 && load<u32>(slot) !== key) continue;
    if (known === 0 && --room < 0) break;
    store<u32>(slot, key);
    store<u64>(slot, known | chunks, 4);
    return;
  }
  room = -1;
}

export function hasOverflowed(): bool {
  return room < 0;
}

/** Moves the tokens to the table's start, in the order of their keys. Returns their number. */
export function sortTokens(): i32 {
  let end = TABLE;
  for (let slot = TABLE; slot < TABLE + TOKEN_SIZE * ((1 << slotBits) + SPARE_SLOTS); slot += TOKEN_SIZE) {
    const key = load<u32>(slot);
    const chunks = load<u64>(slot, 4);
    if (chunks === 0) continue;
    let to = end;
    for (; to > TABLE && load<u32>(to - TOKEN_SIZE) > key; to -= TOKEN_SIZE) {
      store<u32>(to, load<u32>(to - TOKEN_SIZE));
      store<u64>(to, load<u64>(to - TOKEN_SIZE, 4), 4);
    }
    store<u32>(to, key);
    store<u64>(to, chunks, 4);
    end += TOKEN_SIZE;
  }
  return (end - TABLE) / TOKEN_SIZE;
}
