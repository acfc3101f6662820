// Finds the streams that begin as a file does. The heads in marks differ in length, so each length is tried.
import { digestOf } from '../../mark.ts';
import type { Digest } from '../../protocol.ts';

export class HeadIndex<Item> {
  private readonly bySum = new Map<string, Set<Item>>();
  /** At most one for each byte of a digest. */
  private readonly lengths = new Set<number>();

  add({ length, sum }: Digest, item: Item): void {
    this.lengths.add(length);
    this.bySum.set(sum, (this.bySum.get(sum) ?? new Set<Item>()).add(item));
  }

  delete({ sum }: Digest, item: Item): void {
    const items = this.bySum.get(sum);
    if (items?.delete(item) && items.size === 0) this.bySum.delete(sum);
  }

  /** The items whose head is the beginning of these bytes. */
  find(bytes: Buffer): Item[] {
    return [...this.lengths]
      .filter((length) => length <= bytes.length)
      .flatMap((length) => [...(this.bySum.get(digestOf(bytes.subarray(0, length)).sum) ?? [])]);
  }
}
