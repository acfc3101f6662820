// A hash set of byte strings that numbers its members in the order of their insertion. It allocates no object for a
// member, so counting with it takes a tenth of the time of a Map of strings.
import { randomInt } from 'node:crypto';
import { viewOf } from '../../store/record-json.ts';

/** The multiplier is odd and random, so that nobody can write log lines whose values all collide. */
const MULTIPLIER = randomInt(2 ** 31) | 0x40000001;

function hashOf(view: DataView, start: number, end: number): number {
  let hash = end - start;
  if (end - start < 4) for (let at = start; at < end; at++) hash = (hash << 8) | view.getUint8(at);
  else {
    for (let at = start; at + 4 < end; at += 4)
      hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at, true), MULTIPLIER);
    // The last four bytes may overlap those before, which spares a loop over single bytes.
    hash ^= (hash >>> 15) ^ view.getInt32(end - 4, true);
  }
  hash = Math.imul(hash, MULTIPLIER);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  return hash ^ (hash >>> 16);
}

export class ByteSet {
  size = 0;
  /** The members, one after the other. Member n lies between `bounds[n]` and `bounds[n + 1]`. */
  private bytes = Buffer.alloc(4096);
  private view = viewOf(this.bytes);
  private bounds = new Int32Array(129);
  private hashes = new Int32Array(128);
  /** The table uses open addressing, and is at most half full. A slot holds a member's number plus one, or 0. */
  private slots = new Int32Array(256);

  get byteLength(): number {
    return this.bounds[this.size] ?? 0;
  }

  /** Adds the bytes if they are new, and returns their member's number. */
  add(view: DataView, start: number, end: number): number {
    if (this.size === this.hashes.length) this.grow();
    const hash = hashOf(view, start, end);
    const { slots, hashes } = this;
    let slot = hash & (slots.length - 1);
    for (let found = slots[slot] ?? 0; found > 0; found = slots[slot] ?? 0) {
      if (hashes[found - 1] === hash && this.equals(found - 1, view, start, end)) return found - 1;
      slot = (slot + 1) & (slots.length - 1);
    }
    slots[slot] = this.size + 1;
    return this.append(hash, view, start, end);
  }

  textOf(member: number): string {
    return this.bytes.toString('utf8', this.bounds[member], this.bounds[member + 1]);
  }

  /** The set's bytes, and where each member starts and ends in them. */
  members(): [bytes: Buffer, starts: Int32Array, ends: Int32Array] {
    return [this.bytes, this.bounds.subarray(0, this.size), this.bounds.subarray(1, this.size + 1)];
  }

  /** Removes the members that fail the test. The others keep their order, and are numbered again from 0. */
  retain(stays: (member: number) => boolean): void {
    const { size, bounds, hashes, view } = this;
    this.size = 0;
    for (let member = 0, start = 0; member < size; member++) {
      const end = bounds[member + 1] ?? 0;
      if (stays(member)) this.append(hashes[member] ?? 0, view, start, end);
      start = end;
    }
    this.index();
  }

  private equals(member: number, other: DataView, start: number, end: number): boolean {
    const { view } = this;
    const shift = (this.bounds[member] ?? 0) - start;
    if (this.bounds[member + 1] !== end + shift) return false;
    let differing = 0;
    if (end - start < 4)
      for (let at = start; at < end; at++) differing |= view.getUint8(at + shift) ^ other.getUint8(at);
    else {
      for (let at = start; at + 4 < end; at += 4)
        differing |= view.getInt32(at + shift, true) ^ other.getInt32(at, true);
      differing |= view.getInt32(end - 4 + shift, true) ^ other.getInt32(end - 4, true);
    }
    return differing === 0;
  }

  private append(hash: number, other: DataView, start: number, end: number): number {
    let mine = this.byteLength;
    if (mine + end - start > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes], 2 * (mine + end - start));
      this.view = viewOf(this.bytes);
    }
    const { view } = this;
    let at = start;
    for (; at + 4 <= end; at += 4, mine += 4) view.setInt32(mine, other.getInt32(at, true), true);
    for (; at < end; at++, mine++) view.setUint8(mine, other.getUint8(at));
    this.hashes[this.size] = hash;
    this.bounds[this.size + 1] = mine;
    return this.size++;
  }

  private grow(): void {
    const { bounds, hashes, size } = this;
    this.bounds = new Int32Array(2 * size + 1);
    this.bounds.set(bounds);
    this.hashes = new Int32Array(2 * size);
    this.hashes.set(hashes);
    this.slots = new Int32Array(4 * size);
    this.index();
  }

  private index(): void {
    const slots = this.slots.fill(0);
    for (let member = 0; member < this.size; member++) {
      let slot = (this.hashes[member] ?? 0) & (slots.length - 1);
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = member + 1;
    }
  }
}
