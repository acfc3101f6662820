/** A set of line hashes that never misses a member. While it is not full, it takes about 1 in 100 others for one. */
export class BloomFilter {
  private readonly words: Int32Array;
  private count = 0;

  constructor(capacity: number) {
    this.words = new Int32Array(BloomFilter.bytesFor(capacity) / 4);
  }

  static bytesFor(capacity: number): number {
    return 2 ** Math.ceil(Math.log2(Math.max(512, 2 * capacity)));
  }

  get bytes(): number {
    return this.words.byteLength;
  }

  get isFull(): boolean {
    return this.count > 2 * this.words.length;
  }

  add(hash: number): void {
    const index = hash & (this.words.length - 1);
    this.words[index] = (this.words[index] as number) | bitsOf(hash);
    this.count++;
  }

  mayHave(hash: number): boolean {
    const bits = bitsOf(hash);
    return ((this.words[hash & (this.words.length - 1)] as number) & bits) === bits;
  }
}

/** The hash's lower half chooses a word, and its upper half four bits in it. A shift takes the lowest five bits. */
function bitsOf(hash: number): number {
  const upper = (hash / 2 ** 32) | 0;
  return (1 << upper) | (1 << (upper >> 5)) | (1 << (upper >> 10)) | (1 << (upper >> 15));
}
