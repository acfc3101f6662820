// Keeps each distinct key and value of a part once. An entry is known by its address.
import { copy, isSame } from '../../../parse/fast/assembly/bytes';
import { ENTRIES, ENTRIES_SIZE, MAX_ENTRIES, TABLE } from './layout';

/** A value's entry. Its owner is its field. */
export class Entry {
  owner: i32 = 0;
  /** Of its text, which follows it. */
  length: i32 = 0;
  id: i32 = 0;
  /** A bit for each chunk that has the value. */
  chunks: u64 = 0;
}

/** A key's entry. Its owner is the entry of the enclosing object's key, or RECORD. Its text is such as `,"url":`. */
export class Key {
  owner: i32 = 0;
  length: i32 = 0;
  field: i32 = 0;
  /** The key that last came after it, or 0. */
  likely: i32 = 0;
}

const HEAD_BYTES = 24;
/** A slot has an eighth of its entry's offset in these bits, and bits of the entry's hash in the rest. */
const OFFSET_MASK = ENTRIES_SIZE / 8 - 1;

/** It is odd, and its bits are those of the golden ratio. */
export const HASH_FACTOR: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

export let entryCount = 0;
/** Where the next entry goes. The first is left empty, so that an empty slot can be 0. */
export let entriesEnd = 0;
let multiplier: u64 = 0;
let slotBits = 0;

export function textOf(entry: i32): i32 {
  return entry + HEAD_BYTES;
}

export function lengthOf(entry: i32): i32 {
  return changetype<Entry>(entry).length;
}

export function textEndOf(entry: i32): i32 {
  return textOf(entry) + lengthOf(entry);
}

export function entryAfter(entry: i32): i32 {
  return (textEndOf(entry) + 7) & ~7;
}

/**
 * The seed is random, so that nobody can write log lines whose values all collide. The table must have more slots than
 * it will get entries.
 */
export function clearEntries(seed: i32, bits: i32): void {
  slotBits = bits;
  multiplier = HASH_FACTOR ^ (u64(seed) << 20);
  memory.fill(TABLE, 0, 4 << slotBits);
  memory.fill(ENTRIES, 0, HEAD_BYTES);
  entryCount = 0;
  entriesEnd = entryAfter(ENTRIES);
}

const KEEP_MASKS = i32(memory.data(32, 16));
memory.fill(KEEP_MASKS, 0xff, 16);

/** The first `length` bytes at the address, 16 at most, and then zeros. */
export function loadOnly(at: i32, length: i32): v128 {
  return v128.and(v128.load(at), v128.load(KEEP_MASKS + 16 - length));
}

export function hashOf(owner: i32, at: i32, end: i32): u64 {
  let hash = u64(owner) * multiplier;
  for (; at < end; at += 16) {
    const chunk = loadOnly(at, min(16, end - at));
    const low = (hash ^ i64x2.extract_lane(chunk, 0)) * multiplier;
    hash = (low ^ (low >>> 32) ^ i64x2.extract_lane(chunk, 1)) * multiplier;
    hash ^= hash >>> 32;
  }
  return hash * multiplier;
}

/** Whether the entry's text is at the address. */
export function isAt(entry: i32, at: i32): bool {
  return isSame(at, textOf(entry), lengthOf(entry));
}

function slotOf(hash: u64): i32 {
  return i32(hash >>> (64 - slotBits));
}

export function slotAddressOf(hash: u64): i32 {
  return TABLE + 4 * slotOf(hash);
}

/** The entry in the hash's first slot, which is mostly the one that is looked for, if there is one. */
export function likelyEntryOf(hash: u64): i32 {
  return ENTRIES + 8 * (load<i32>(slotAddressOf(hash)) & OFFSET_MASK);
}

/** Returns the owner's entry with this text. A new one has only its owner and text. Returns 0 if there is no room. */
export function entryOf(owner: i32, at: i32, end: i32, hash: u64): i32 {
  const tag = i32(hash >>> 12) & ~OFFSET_MASK;
  let slot = slotOf(hash);
  for (let found = load<i32>(4 * slot, TABLE); found !== 0; found = load<i32>(4 * slot, TABLE)) {
    const entry = ENTRIES + 8 * (found & OFFSET_MASK);
    const mayBeSame = (found & ~OFFSET_MASK) === tag && changetype<Entry>(entry).owner === owner;
    if (mayBeSame && lengthOf(entry) === end - at && isAt(entry, at)) return entry;
    slot = (slot + 1) & ((1 << slotBits) - 1);
  }
  const added = entriesEnd;
  if (entryCount === MAX_ENTRIES || textOf(added) + end - at > ENTRIES + ENTRIES_SIZE) return 0;
  store<i32>(4 * slot, tag | ((added - ENTRIES) >> 3), TABLE);
  const entry = changetype<Entry>(added);
  entry.owner = owner;
  entry.length = end - at;
  entry.id = 0;
  changetype<Key>(added).likely = 0;
  entry.chunks = 0;
  copy(textOf(added), at, end);
  entryCount++;
  entriesEnd = entryAfter(added);
  return added;
}
