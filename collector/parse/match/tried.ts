/** Enough for usual lines. A long line's larger table is not kept. */
const KEPT_WORDS = 2048;

/** A table of bits: which step has been tried at which place. */
export class Tried {
  private readonly kept = new Int32Array(KEPT_WORDS);
  private bits = this.kept;
  private rowWords = 0;

  reset(rows: number, places: number): void {
    this.rowWords = (places + 31) >>> 5;
    const words = rows * this.rowWords;
    this.bits = words > KEPT_WORDS ? new Int32Array(words) : this.kept.fill(0, 0, words);
  }

  /** Gives false if it was there already. */
  add(row: number, at: number): boolean {
    const index = row * this.rowWords + (at >>> 5);
    const word = this.bits[index] as number;
    const bit = 1 << (at & 31);
    this.bits[index] = word | bit;
    return (word & bit) === 0;
  }

  release(): void {
    this.bits = this.kept;
  }
}
