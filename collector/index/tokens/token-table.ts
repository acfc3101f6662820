// Gathers in which chunks of a part each token occurs, while the part is being built.
import { randomInt } from 'node:crypto';

/** A set of chunks is the bits of two 32-bit numbers. */
export const MAX_CHUNKS = 64;

/** The multiplier is odd and random, so that nobody can write log lines whose tokens all collide. */
const MULTIPLIER = randomInt(2 ** 31) | 0x40000001;
/** A slot is a key and its set of chunks. An empty slot has no chunk. */
const SLOT = 3;
/** The table then takes 24 MiB. Only random text, such as base64, has so many tokens in a part. */
const MAX_SLOT_BITS = 21;
const MAX_LOAD = 0.7;

export class TokenTable {
  size = 0;
  /** Tokens were left out for lack of room, so the table can rule out no chunk. */
  hasOverflowed = false;
  /** The chunks that `add` notes. */
  private low = 0;
  private high = 0;
  private slotBits = 10;
  private slots = new Int32Array(SLOT << this.slotBits);

  /** Says in which chunks the next keys occur. */
  inChunks(low: number, high: number): void {
    this.low = low;
    this.high = high;
  }

  add(key: number): void {
    const { slots } = this;
    let at = SLOT * (Math.imul(key ^ (key >>> 15), MULTIPLIER) >>> (32 - this.slotBits));
    for (; ((slots[at + 1] ?? 0) | (slots[at + 2] ?? 0)) !== 0; at = at + SLOT < slots.length ? at + SLOT : 0) {
      if (slots[at] !== key) continue;
      slots[at + 1] = (slots[at + 1] ?? 0) | this.low;
      slots[at + 2] = (slots[at + 2] ?? 0) | this.high;
      return;
    }
    if (this.hasOverflowed) return;
    slots[at] = key;
    slots[at + 1] = this.low;
    slots[at + 2] = this.high;
    if (++this.size > MAX_LOAD * (1 << this.slotBits)) this.grow();
  }

  forEach(visit: (key: number, low: number, high: number) => void): void {
    forEachIn(this.slots, visit);
  }

  private grow(): void {
    this.hasOverflowed = this.slotBits === MAX_SLOT_BITS;
    if (this.hasOverflowed) return;
    const { slots, low, high } = this;
    this.slotBits = Math.min(MAX_SLOT_BITS, this.slotBits + 3);
    this.slots = new Int32Array(SLOT << this.slotBits);
    this.size = 0;
    forEachIn(slots, (key, lowOfKey, highOfKey) => {
      this.inChunks(lowOfKey, highOfKey);
      this.add(key);
    });
    this.inChunks(low, high);
  }
}

function forEachIn(slots: Int32Array, visit: (key: number, low: number, high: number) => void): void {
  for (let at = 0; at < slots.length; at += SLOT) {
    const low = slots[at + 1] ?? 0;
    const high = slots[at + 2] ?? 0;
    if ((low | high) !== 0) visit(slots[at] ?? 0, low, high);
  }
}
