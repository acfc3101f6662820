// Keeps each distinct key and value of a part once. An entry is known by its address.
import { copy, isSame } from '../../../parse/fast/assembly/bytes';
import { ENTRIES, ENTRY_SIZE, MAX_ENTRIES, TABLE, TEXTS } from './layout';

/** A value's entry. Its owner is its field. */
export class Entry {
  owner: i32 = 0;
  /** The entry after it says where its text ends. */
  text: i32 = 0;
  id: i32 = 0;
  /** The field's next value, or 0. */
  next: i32 = 0;
  /** A bit for each chunk that has the value. */
  chunks: u64 = 0;
}

/** A key's entry. Its owner is the entry of the enclosing object's key, or RECORD. Its text is such as `,"url":`. */
export class Key {
  owner: i32 = 0;
  text: i32 = 0;
  field: i32 = 0;
  /** The key that last came after it, or 0. */
  likely: i32 = 0;
}

/** A slot has an entry's number in its low bits, and bits of the entry's hash in the rest. */
const SLOT_BITS = 19;
const SLOT_MASK: i32 = (1 << SLOT_BITS) - 1;

/** It is odd, and its bits are those of the golden ratio. */
export const HASH_FACTOR: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

/** Entry 0 is not used, so that an empty slot can be 0. */
export let entryCount = 0;
let multiplier: u64 = 0;

export function entryAt(number: i32): i32 {
  return ENTRIES + ENTRY_SIZE * number;
}

export function textOf(entry: i32): i32 {
  return changetype<Entry>(entry).text;
}

export function textEndOf(entry: i32): i32 {
  return textOf(entry + ENTRY_SIZE);
}

/** The seed is random, so that nobody can write log lines whose values all collide. */
export function clearEntries(seed: i32): void {
  multiplier = HASH_FACTOR ^ (u64(seed) << 20);
  memory.fill(TABLE, 0, 4 << SLOT_BITS);
  memory.fill(ENTRIES, 0, ENTRY_SIZE);
  entryCount = 1;
  changetype<Entry>(entryAt(1)).text = TEXTS;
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
  return isSame(at, textOf(entry), textEndOf(entry) - textOf(entry));
}

function slotOf(hash: u64): i32 {
  return i32(hash >>> (64 - SLOT_BITS));
}

export function slotAddressOf(hash: u64): i32 {
  return TABLE + 4 * slotOf(hash);
}

/** The entry in the hash's first slot, which is mostly the one that is looked for, if there is one. */
export function likelyEntryOf(hash: u64): i32 {
  return entryAt(load<i32>(slotAddressOf(hash)) & SLOT_MASK);
}

/** Returns the owner's entry with this text. A new one has only its owner and text. Returns 0 if there is no room. */
export function entryOf(owner: i32, at: i32, end: i32, hash: u64): i32 {
  const tag = i32(hash >>> 12) & ~SLOT_MASK;
  let slot = slotOf(hash);
  for (let found = load<i32>(4 * slot, TABLE); found !== 0; found = load<i32>(4 * slot, TABLE)) {
    if ((found & ~SLOT_MASK) === tag) {
      const entry = entryAt(found & SLOT_MASK);
      const isAsLong = textEndOf(entry) - textOf(entry) === end - at;
      if (changetype<Entry>(entry).owner === owner && isAsLong && isAt(entry, at)) return entry;
    }
    slot = (slot + 1) & SLOT_MASK;
  }
  if (entryCount === MAX_ENTRIES - 1) return 0;
  store<i32>(4 * slot, tag | entryCount, TABLE);
  const added = changetype<Entry>(entryAt(entryCount++));
  added.owner = owner;
  added.id = 0;
  added.next = 0;
  added.chunks = 0;
  changetype<Entry>(entryAt(entryCount)).text = copy(added.text, at, end);
  return changetype<i32>(added);
}
